// Package zarr reads Zarr stores of versions 2 and 3, and OME-Zarr. Of the formats it imports only array, codec and labelled.
package zarr

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"math"
	"path"
	"regexp"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/codec"
	"faintrack/internal/read/frames/labelled"
	"faintrack/internal/runinfo"
)

const maxDepth, maxDocument = 8, 16 << 20

// Is reports whether a folder is a store.
func Is(folder fs.FS) bool {
	return slices.ContainsFunc([]string{".zarray", ".zgroup", "zarr.json"}, func(name string) bool {
		_, err := fs.Stat(folder, name)
		return err == nil
	})
}

type store struct {
	fs.FS
	chains    []codec.Chain
	variables []labelled.Variable
}

// Arrays returns those of a store, named by their paths. Of an OME picture it gives the finest level, and no labels.
func Arrays(folder fs.FS) ([]array.Array, error) {
	s := &store{FS: folder, chains: codec.Chains()}
	if err := s.visit(".", 0); err != nil {
		return nil, err
	}
	return labelled.Arrays(s.variables), nil
}

// load reads a JSON document, and reports whether it is there.
func (s *store) load(name string, into any) (bool, error) {
	file, err := s.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err != nil {
		return false, array.Explain(err)
	}
	defer file.Close()
	content, err := io.ReadAll(io.LimitReader(file, maxDocument))
	if err == nil {
		err = json.Unmarshal(quoteBareWords(content), into)
	}
	if err != nil {
		return false, array.Damaged("%s: %v", name, err)
	}
	return true, nil
}

// textOrBareWord matches a JSON string, or what Python writes for the numbers that JSON lacks.
var textOrBareWord = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

func quoteBareWords(document []byte) []byte {
	return textOrBareWord.ReplaceAllFunc(document, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte(`"` + string(match) + `"`)
	})
}

// node reads the description of an array or a group. It is nil for a plain folder.
func (s *store) node(name string) (*metadata, error) {
	m := new(metadata)
	if found, err := s.load(path.Join(name, "zarr.json"), m); found || err != nil {
		return m, err
	}
	for document, kind := range map[string]string{".zarray": "array", ".zgroup": "group"} {
		if found, err := s.load(path.Join(name, document), m); err != nil {
			return nil, err
		} else if found && m.Kind != "array" {
			m.Kind = kind
		}
	}
	if m.Kind == "" {
		return nil, nil
	}
	_, err := s.load(path.Join(name, ".zattrs"), &m.Attributes)
	return m, err
}

func (s *store) visit(name string, depth int) error {
	m, err := s.node(name)
	if err != nil || m == nil || depth > maxDepth {
		return err
	}
	if m.Kind == "array" {
		return s.add(name, m)
	}
	if picture := m.multiscale(); picture != nil {
		return s.addPicture(name, picture)
	}
	entries, err := fs.ReadDir(s, name)
	for _, entry := range entries {
		if entry.IsDir() && err == nil {
			err = s.visit(path.Join(name, entry.Name()), depth+1)
		}
	}
	return err
}

func (s *store) add(name string, m *metadata) error {
	v := labelled.Variable{Array: array.Array{Name: name, Shape: m.Shape}, Dimensions: m.Dimensions, Attributes: map[string]labelled.Attribute{}}
	for key, value := range m.Attributes {
		v.Attributes[key] = attribute(value)
	}
	if names := v.Attributes["_ARRAY_DIMENSIONS"].Texts; names != nil {
		// xarray keeps its missing value as the fill value.
		v.Dimensions, v.Attributes["_FillValue"] = names, attribute(m.Fill)
	}
	if texts := v.Attributes["_FillValue"].Texts; len(texts) == 1 {
		// In version 3 it has an attribute, in which the bytes of a float are in base 64.
		if stored, err := base64.StdEncoding.DecodeString(texts[0]); err == nil && len(stored) == 8 {
			v.Attributes["_FillValue"] = labelled.Attribute{Numbers: []float64{math.Float64frombits(binary.LittleEndian.Uint64(stored))}}
		}
	}
	if name == "." {
		v.Name = "the array"
	}
	if len(m.Shape) > 0 && slices.Min(m.Shape) < 0 {
		return array.Damaged("%s has a negative length", name)
	}
	err := s.open(name, m, &v.Array)
	s.variables = append(s.variables, v)
	return err
}

func attribute(value json.RawMessage) (a labelled.Attribute) {
	var list []any
	if json.Unmarshal(value, &list) != nil {
		list = make([]any, 1)
		_ = json.Unmarshal(value, &list[0]) // one that cannot be read says nothing
	}
	for _, item := range list {
		switch item := item.(type) {
		case float64:
			a.Numbers = append(a.Numbers, item)
		case string:
			a.Texts = append(a.Texts, item)
		}
	}
	return a
}

// multiscale is OME's description of a picture.
type multiscale struct {
	channels []string
	Axes     []json.RawMessage
	Datasets []struct {
		Path       string
		Transforms []transform `json:"coordinateTransformations"`
	}
	Transforms []transform `json:"coordinateTransformations"`
}

type transform struct{ Scale []float64 }

func (m *metadata) multiscale() *multiscale {
	var within struct {
		Multiscales []multiscale
		Omero       struct{ Channels []struct{ Label string } }
	}
	if json.Unmarshal(m.Attributes["ome"], &within) != nil {
		_ = json.Unmarshal(m.Attributes["multiscales"], &within.Multiscales) // then it is a plain group
		_ = json.Unmarshal(m.Attributes["omero"], &within.Omero)             // or its channels have no names
	}
	if len(within.Multiscales) == 0 || len(within.Multiscales[0].Datasets) == 0 {
		return nil
	}
	picture := &within.Multiscales[0]
	for _, c := range within.Omero.Channels {
		picture.channels = append(picture.channels, c.Label)
	}
	return picture
}

func (s *store) addPicture(group string, picture *multiscale) error {
	level := picture.Datasets[0]
	name := path.Join(group, level.Path)
	if !fs.ValidPath(name) {
		return array.Damaged("a picture is at %q, outside the store", level.Path)
	}
	m, err := s.node(name)
	if err != nil || m == nil || m.Kind != "array" {
		return cmp.Or(err, array.Damaged("it lacks the array %s", name))
	}
	if err := s.add(name, m); err != nil {
		return err
	}
	v := &s.variables[len(s.variables)-1]
	v.Channels = picture.channels
	if picture.Axes == nil && len(v.Shape) == 5 { // before version 0.3
		v.Dimensions = strings.Split("tczyx", "")
	}
	if len(picture.Axes) != len(v.Shape) {
		return nil
	}
	type axis struct {
		Name, Type, Unit string
		step             float64
	}
	byName := map[string]axis{}
	v.Dimensions = nil
	for i, stated := range picture.Axes {
		a := axis{step: 1}
		if json.Unmarshal(stated, &a) != nil {
			_ = json.Unmarshal(stated, &a.Name) // version 0.3 has only the names
		}
		for _, t := range append(level.Transforms, picture.Transforms...) {
			if len(t.Scale) == len(v.Shape) {
				a.step *= t.Scale[i]
			}
		}
		a.Name = cmp.Or(map[string]string{"time": "t", "channel": "c"}[a.Type], strings.ToLower(a.Name))
		v.Dimensions, byName[a.Name] = append(v.Dimensions, a.Name), a
	}
	x, y, t := byName["x"], byName["y"], byName["t"]
	v.SetPixel(x.step, y.step*runinfo.Convert(y.Unit, x.Unit), x.Unit)
	if i := slices.Index(v.Dimensions, "t"); i >= 0 && v.Shape[i] > 1 {
		v.Interval = t.step * runinfo.Seconds(t.Unit)
	}
	return nil
}
