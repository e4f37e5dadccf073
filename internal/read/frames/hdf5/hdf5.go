package hdf5

import (
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"faintrack/internal/read/frames/array"
	"faintrack/internal/read/frames/labelled"
	"faintrack/internal/read/frames/netcdf"
)

const maxDepth = 32

// walker gathers the datasets of a file.
type walker struct {
	*file
	matlab    bool
	names     map[int]string // of the objects that have been seen, by address
	variables []labelled.Variable
	// links are those that are left to follow: soft ones, external ones, and further names of an object.
	links []link
	// groups has the attributes of those that ODIM names "what".
	groups map[string]map[string]labelled.Attribute
}

// Arrays returns the datasets of a file, named by their paths, with those in the files that it links to.
func Arrays(data *io.SectionReader, filePath string) ([]array.Array, error) {
	variables, err := linker{}.read(data, filePath)
	return labelled.Arrays(variables), err
}

// MATArrays returns the variables of a MAT v7.3 file, with the names and the order of axes that they have in MATLAB.
func MATArrays(data *io.SectionReader) ([]array.Array, error) {
	w := &walker{matlab: true}
	if err := w.walk(data); err != nil {
		return nil, err
	}
	return labelled.Arrays(w.variables), nil
}

func (w *walker) walk(data *io.SectionReader) error {
	f, root, err := open(data)
	if err != nil {
		return err
	}
	w.file, w.names, w.groups = f, map[int]string{}, map[string]map[string]labelled.Attribute{}
	w.visit(link{address: root}, "", 0)
	for i := range w.variables {
		v := &w.variables[i]
		if v.Dimensions = v.Attributes["DIMENSION_LABELS"].Texts; v.Dimensions == nil {
			for _, scale := range v.Attributes["DIMENSION_LIST"].Numbers {
				v.Dimensions = append(v.Dimensions, path.Base(w.names[int(scale)]))
			}
		}
		w.applyODIM(v)
	}
	return f.err
}

// applyODIM reads the weather radars' convention, in which a group beside or above the data says what they are.
func (w *walker) applyODIM(v *labelled.Variable) {
	if path.Base(v.Name) != "data" || v.Attributes == nil {
		return
	}
	group := path.Dir(v.Name)
	for _, place := range []string{path.Dir(group), group} {
		what := w.groups[path.Join(place, "what")]
		for theirs, ours := range map[string]string{"gain": "scale_factor", "offset": "add_offset", "nodata": "_FillValue", "quantity": "quantity"} {
			if value, stated := what[theirs]; stated {
				v.Attributes[ours], v.Detector = value, v.Name
			}
		}
	}
	if quantity := v.Text("quantity"); quantity != "" {
		v.Aliases = append(v.Aliases, quantity)
	}
}

// visit takes an object with its whole name. Those in a cell array are of its family.
func (w *walker) visit(l link, family string, depth int) {
	if first, seen := w.names[l.address]; seen {
		l.address, l.target = undefined, "/"+first
	}
	if l.address == undefined {
		w.links = append(w.links, l)
		return
	}
	if depth > maxDepth || w.err != nil {
		return
	}
	w.names[l.address] = l.name
	o := w.object(l.address)
	if o.message(layoutMessage) == nil {
		w.visitGroup(o, l.name, depth)
		return
	}
	a, t := o.dataset()
	if w.err != nil { // it may have no data
		return
	}
	v := labelled.Variable{Array: a, Attributes: o.attributes()}
	v.Name, v.Family = l.name, family
	switch {
	case t.class == referenceClass && w.matlab:
		for i, address := range v.Values() {
			w.visit(link{name: fmt.Sprintf("%s{%d}", l.name, i+1), address: int(address)}, l.name, depth+1)
		}
		return
	case t.class == referenceClass:
		v.Unusable = "references"
	case strings.HasPrefix(v.Text("NAME"), "This is a netCDF dimension but not"):
		return
	case w.matlab:
		v.Shape = slices.Clone(v.Shape) // its chunks keep the file's
		slices.Reverse(v.Shape)
		if v.ColumnMajor, v.Type = true, v.Text("MATLAB_class"); v.Type == "char" {
			v.Unusable = "text"
		}
		if _, empty := v.Attributes["MATLAB_empty"]; empty {
			v.Unusable = "empty"
		}
	case v.Attributes["DIMENSION_LIST"].Numbers != nil && v.Attributes["_FillValue"].Numbers == nil && v.Sample.Valid():
		// Only netCDF's library fills a dataset of integers with its default.
		fill, usual := make([]float64, 1), netcdf.DefaultFill(v.Sample)
		v.Sample.Values(fill, o.fill(v.Sample.Size))
		if v.Sample.Kind == array.Float || slices.Equal(fill, usual.Numbers) {
			v.Attributes["_FillValue"] = usual
		}
	case v.Text("CLASS") == "PALETTE":
		v.Unusable = "a palette"
	}
	w.variables = append(w.variables, v)
}

func (w *walker) visitGroup(o object, name string, depth int) {
	separator := "/"
	if w.matlab {
		if _, sparse := o.attributes()["MATLAB_sparse"]; sparse {
			w.variables = append(w.variables, labelled.Variable{Array: array.Array{Name: name, Unusable: "a sparse matrix; save full() of it"}})
			return
		}
		separator = "."
	}
	if path.Base(name) == "what" {
		w.groups[name] = o.attributes()
	}
	links := o.links()
	slices.SortFunc(links, func(a, b link) int { return strings.Compare(a.name, b.name) })
	for _, l := range links {
		if !w.matlab || !strings.HasPrefix(l.name, "#") { // MATLAB's own
			l.name = strings.TrimPrefix(name+separator+l.name, separator)
			w.visit(l, "", depth+1)
		}
	}
}
