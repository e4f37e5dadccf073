package wire

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"faintrack/configs"
)

// A stage of the first release refuses a configuration with a key that it does not know. So
// the settings that have been added since travel apart from the rest, where it does not look.

var addedKeys = []string{"ingest.moving", "scenario.camera", "scenario.ground", "auto", "calibrate"}

// addedSettings returns those settings by key, as JSON, apart from any that are as by default.
func addedSettings(c configs.Config) map[string]string {
	added := map[string]string{}
	for i, value := range []any{c.Ingest.Moving, c.Scenario.Camera, c.Scenario.Ground, c.Auto} {
		var node yaml.Node
		var tree any
		if !reflect.ValueOf(value).IsZero() && node.Encode(value) == nil && node.Decode(&tree) == nil {
			text, _ := json.Marshal(tree) // a valid configuration holds only finite numbers
			added[addedKeys[i]] = string(text)
		}
	}
	if !c.Calibrate {
		added["calibrate"] = "false"
	}
	return added
}

// withoutAdded returns a layer of settings, in YAML or JSON, without the added ones.
func withoutAdded(text string) (_ *yaml.Node, changed bool) {
	var file yaml.Node
	if yaml.Unmarshal([]byte(text), &file) != nil || len(file.Content) == 0 {
		return nil, false
	}
	var prune func(section *yaml.Node, path string)
	prune = func(section *yaml.Node, path string) {
		for i := 0; section.Kind == yaml.MappingNode && i+1 < len(section.Content); i += 2 {
			switch key := strings.TrimPrefix(path+"."+section.Content[i].Value, "."); {
			case path == "trackers":
				prune(section.Content[i+1], "")
			case slices.ContainsFunc(addedKeys, func(added string) bool { return strings.HasPrefix(key+".", added+".") }):
				section.Content, changed, i = slices.Delete(section.Content, i, i+2), true, i-2
			default:
				prune(section.Content[i+1], key)
			}
		}
	}
	prune(file.Content[0], "")
	return file.Content[0], changed
}

// firstReleaseConfig returns a configuration as JSON, without the added settings.
func firstReleaseConfig(c configs.Config) ([]byte, error) {
	whole, err := json.Marshal(c)
	if err != nil {
		return nil, err
	}
	node, _ := withoutAdded(string(whole))
	var tree map[string]any
	if err := node.Decode(&tree); err != nil {
		return nil, err
	}
	return json.Marshal(tree)
}

// firstReleaseLayer returns a layer without the added settings.
func firstReleaseLayer(layer configs.Layer) (wireLayer, error) {
	node, changed := withoutAdded(layer.Text)
	if !changed {
		return wireLayer(layer), nil
	}
	text, err := yaml.Marshal(node)
	return wireLayer{layer.Name, string(text)}, err
}

// addedLayers returns the added settings that this release knows, as layers.
func addedLayers(added map[string]string) (layers configs.Recipe) {
	for _, key := range addedKeys {
		if added[key] != "" {
			layers = append(layers, configs.Layer{Name: key, Text: key + ": " + added[key]})
		}
	}
	return layers
}
