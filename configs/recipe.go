package configs

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"faintrack/internal/text"
)

//go:embed *.yaml
var presets embed.FS

const (
	defaultPreset = "default"
	maxFileSize   = 16 << 20
	maxExtends    = 16
)

// Presets lists the names of the built-in configurations.
func Presets() []string {
	files, _ := fs.Glob(presets, "*.yaml") // fails only for a bad pattern
	for i, file := range files {
		files[i] = strings.TrimSuffix(file, ".yaml")
	}
	slices.Sort(files)
	return files
}

func preset(name string) (Layer, bool) {
	content, err := presets.ReadFile(name + ".yaml")
	return Layer{Name: name, Text: string(content)}, err == nil
}

// Layer is one YAML document of settings.
type Layer struct {
	Name string
	Text string
}

// Recipe is a configuration's layers, lowest first. It refers to no file or
// preset, so it means the same on another machine and in a later release.
type Recipe []Layer

// open reads a preset, or a file relative to dir, and all that it extends.
func open(source, dir string, depth int) (Recipe, error) {
	layer, isPreset := preset(source)
	if source == defaultPreset {
		return Recipe{layer}, nil
	}
	if !isPreset {
		path := source
		if !filepath.IsAbs(path) {
			path = filepath.Join(dir, path)
		}
		content, err := text.ReadFile(path, maxFileSize)
		if _, isPreset := preset(strings.ToLower(source)); isPreset && err != nil {
			return open(strings.ToLower(source), dir, depth)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%q is neither a file nor a preset; the presets are %s", source, strings.Join(Presets(), ", "))
		}
		if err != nil {
			return nil, err
		}
		layer, dir = Layer{Name: filepath.Base(path), Text: content}, filepath.Dir(path)
	}

	doc, err := parse(layer)
	if err != nil {
		return nil, err
	}
	if depth == maxExtends {
		return nil, fmt.Errorf("%s: \"extends\" leads in a circle, or through more than %d files", layer.Name, maxExtends)
	}
	below, err := open(cmp.Or(doc.extends, defaultPreset), dir, depth+1)
	return append(below, layer), err
}

// Resolve builds the configuration, with assignments of the form "key=value" on top.
func (r Recipe) Resolve(assignments ...string) (Config, error) {
	r = slices.Clone(r)
	for _, assignment := range assignments {
		key, value, ok := strings.Cut(assignment, "=")
		if !ok || strings.TrimSpace(value) == "" {
			return Config{}, fmt.Errorf("%q is not of the form key=value", assignment)
		}
		r = append(r, Layer{Name: assignment, Text: strconv.Quote(strings.TrimSpace(key)) + ": " + value})
	}

	// Today's defaults come first, for settings that are newer than the recipe.
	defaults, _ := preset(defaultPreset)
	var docs []document
	var chosen Config
	for _, layer := range append(Recipe{defaults}, r...) {
		doc, err := parse(layer)
		if err != nil {
			return Config{}, err
		}
		if err := doc.apply(&chosen, doc.settings); err != nil {
			return Config{}, err
		}
		docs = append(docs, doc)
	}

	chosen.Tracker = strings.ToLower(chosen.Tracker)
	var config Config
	for _, doc := range docs {
		if err := doc.applyFor(&config, chosen.Tracker); err != nil {
			return Config{}, err
		}
	}
	config.Tracker, config.Recipe = chosen.Tracker, r
	return config, config.Validate()
}

// Trackers lists the names for which the recipe has settings of their own.
func (r Recipe) Trackers() []string {
	var names []string
	for _, layer := range r {
		doc, _ := parse(layer) // Resolve reports a layer that does not parse
		for _, section := range doc.trackers {
			names = append(names, section.name)
		}
	}
	return names
}

// document is a parsed layer.
type document struct {
	layer    Layer
	extends  string
	settings *yaml.Node
	trackers []trackerSection
	// assigned holds the keys that have been given a value, while settings are applied.
	assigned map[string]bool
}

type trackerSection struct {
	name     string
	settings *yaml.Node
}

func parse(layer Layer) (document, error) {
	doc := document{layer: layer, settings: &yaml.Node{Kind: yaml.MappingNode}}
	var file yaml.Node
	if err := yaml.Unmarshal([]byte(layer.Text), &file); err != nil {
		cause := strings.TrimPrefix(err.Error(), "yaml: ")
		if strings.Contains(layer.Text, "\n\t") {
			cause += "; indent with spaces, not tabs"
		}
		return doc, fmt.Errorf("%s is not valid YAML: %s", layer.Name, cause)
	}
	if len(file.Content) == 0 {
		return doc, fmt.Errorf("%s holds no settings; 'pipeline config' prints some to start from", layer.Name)
	}
	root := file.Content[0]
	if root.Kind != yaml.MappingNode {
		return doc, doc.errorAt(root, "expected lines of the form \"key: value\"")
	}
	for entry := range slices.Chunk(root.Content, 2) {
		switch key, value := entry[0], entry[1]; key.Value {
		case "extends":
			if value.Kind != yaml.ScalarNode || value.Value == "" {
				return doc, doc.errorAt(value, "extends must name one preset or file")
			}
			doc.extends = value.Value
		case "trackers":
			if value.Kind != yaml.MappingNode {
				return doc, doc.errorAt(value, "trackers must hold a section for each tracker")
			}
			for section := range slices.Chunk(value.Content, 2) {
				for name := range strings.SplitSeq(section[0].Value, ",") {
					doc.trackers = append(doc.trackers, trackerSection{strings.ToLower(strings.TrimSpace(name)), section[1]})
				}
			}
		case "version":
			if version, _ := strconv.Atoi(value.Value); version > formatVersion {
				return doc, doc.errorAt(value, "format version %d needs a newer release; this one reads up to %d", version, formatVersion)
			}
			fallthrough
		default:
			doc.settings.Content = append(doc.settings.Content, key, value)
		}
	}
	return doc, nil
}

// applyFor applies the document as it stands for one tracker. The sections of
// other trackers are checked and then dropped.
func (d document) applyFor(config *Config, tracker string) error {
	if err := d.apply(config, d.settings); err != nil {
		return err
	}
	for _, section := range d.trackers {
		target := new(Config)
		if section.name == tracker {
			target = config
		}
		if err := d.apply(target, section.settings); err != nil {
			return err
		}
	}
	return nil
}

func (d document) errorAt(node *yaml.Node, format string, args ...any) error {
	place := d.layer.Name
	if strings.Contains(d.layer.Text, "\n") {
		place += fmt.Sprintf(", line %d", node.Line)
	}
	return fmt.Errorf("%s: %s", place, fmt.Sprintf(format, args...))
}
