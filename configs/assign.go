package configs

import (
	"iter"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// apply overrides the settings that node names. The YAML package could do much
// the same, but its errors speak of Go types where users need their own keys.
func (d document) apply(config *Config, node *yaml.Node) error {
	d.assigned = map[string]bool{}
	err := d.assign(reflect.ValueOf(config).Elem(), node, "")
	closeGiven(&config.Auto, d.assigned)
	return err
}

func (d document) assign(target reflect.Value, node *yaml.Node, key string) error {
	if node.Kind == yaml.AliasNode {
		return d.errorAt(node, "%s uses a YAML alias; write the value out", key)
	}
	d.assigned[key] = node.Tag != "!!null"
	switch target.Kind() {
	case reflect.Struct:
		return d.assignSection(target, node, key)
	case reflect.Slice, reflect.Array:
		return d.assignList(target, node, key)
	case reflect.Pointer:
		target.SetZero()
		if node.Tag == "!!null" {
			return nil
		}
		target.Set(reflect.New(target.Type().Elem()))
		return d.assign(target.Elem(), node, key)
	default:
		return d.assignScalar(target, node, key)
	}
}

// assignSection merges a mapping into a struct. A key may be a dotted path.
func (d document) assignSection(target reflect.Value, node *yaml.Node, key string) error {
	if node.Tag == "!!null" {
		return nil
	}
	if node.Kind != yaml.MappingNode {
		return d.errorAt(node, "%s is a section, not a value; it holds %s", key, fieldNames(target))
	}
	seen := map[string]bool{}
	for entry := range slices.Chunk(node.Content, 2) {
		if seen[entry[0].Value] {
			return d.errorAt(entry[0], "%s is set twice", join(key, entry[0].Value))
		}
		seen[entry[0].Value] = true

		field, path := target, key
		for name := range strings.SplitSeq(entry[0].Value, ".") {
			inner, ok := lookup(field, name)
			if !ok {
				return d.errorAt(entry[0], "there is no setting %q%s", join(path, name), alternatives(field, path))
			}
			field, path = inner, join(path, name)
		}
		if err := d.assign(field, entry[1], path); err != nil {
			return err
		}
	}
	return nil
}

// assignList replaces a list. One number serves for both axes of a pair.
func (d document) assignList(target reflect.Value, node *yaml.Node, key string) error {
	items := node.Content
	switch isPair := target.Kind() == reflect.Array; {
	case isPair && node.Kind == yaml.ScalarNode:
		items = []*yaml.Node{node, node}
	case isPair && (node.Kind != yaml.SequenceNode || len(items) != 2):
		return d.errorAt(node, "%s must be one number, or two as in [1.5, 2]", key)
	case isPair:
	case node.Kind != yaml.SequenceNode && node.Tag != "!!null":
		return d.errorAt(node, "%s must be a list, as in [a, b]", key)
	default:
		target.SetZero()
		target.Grow(len(items))
		target.SetLen(len(items))
	}
	for i, item := range items {
		if err := d.assign(target.Index(i), item, key); err != nil {
			return err
		}
	}
	return nil
}

func (d document) assignScalar(target reflect.Value, node *yaml.Node, key string) error {
	if node.Kind != yaml.ScalarNode || node.Tag == "!!null" {
		return d.errorAt(node, "%s needs a single value", key)
	}
	number, err := strconv.ParseFloat(node.Value, 64)
	switch target.Kind() {
	case reflect.String:
		target.SetString(node.Value)
	case reflect.Bool:
		if node.Decode(target.Addr().Interface()) != nil {
			return d.errorAt(node, "%s must be true or false, not %q", key, node.Value)
		}
	case reflect.Int:
		if err != nil || number != math.Trunc(number) || math.Abs(number) > math.MaxInt32 {
			return d.errorAt(node, "%s must be a whole number below 2^31, not %q", key, node.Value)
		}
		target.SetInt(int64(number))
	default:
		if err != nil {
			return d.errorAt(node, "%s must be a number such as 1.5, not %q", key, node.Value)
		}
		target.SetFloat(number)
	}
	return nil
}

// settings yields the fields of a section, each named by its key.
func settings(section reflect.Value) iter.Seq2[reflect.StructField, reflect.Value] {
	return func(yield func(reflect.StructField, reflect.Value) bool) {
		if section.Kind() != reflect.Struct {
			return
		}
		for field, value := range section.Fields() {
			field.Name, _, _ = strings.Cut(field.Tag.Get("yaml"), ",")
			if field.Name != "-" && !yield(field, value) {
				return
			}
		}
	}
}

func lookup(section reflect.Value, name string) (reflect.Value, bool) {
	for field, value := range settings(section) {
		if field.Name == name {
			return value, true
		}
	}
	return reflect.Value{}, false
}

func fieldNames(section reflect.Value) string {
	var names []string
	for field := range settings(section) {
		names = append(names, field.Name)
	}
	return strings.Join(names, ", ")
}

func alternatives(section reflect.Value, key string) string {
	switch {
	case section.Kind() != reflect.Struct:
		return "; " + key + " is set as a whole"
	case key == "":
		return "; the top level holds " + fieldNames(section)
	}
	return "; " + key + " holds " + fieldNames(section)
}

func join(section, name string) string {
	if section == "" {
		return name
	}
	return section + "." + name
}
