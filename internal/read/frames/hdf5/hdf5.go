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
}

// Arrays returns the datasets of a file, named by their paths.
func Arrays(data *io.SectionReader) ([]array.Array, error) { return read(data, false) }

// MATArrays returns the variables of a MAT v7.3 file, with the names and the order of axes that they have in MATLAB.
func MATArrays(data *io.SectionReader) ([]array.Array, error) { return read(data, true) }

func read(data *io.SectionReader, matlab bool) ([]array.Array, error) {
	f, root, err := open(data)
	if err != nil {
		return nil, err
	}
	w := &walker{file: f, matlab: matlab, names: map[int]string{}}
	w.visit(link{address: root}, "", 0)
	if f.err != nil {
		return nil, f.err
	}
	for i := range w.variables {
		v := &w.variables[i]
		if v.Dimensions = v.Attributes["DIMENSION_LABELS"].Texts; v.Dimensions == nil {
			for _, scale := range v.Attributes["DIMENSION_LIST"].Numbers {
				v.Dimensions = append(v.Dimensions, path.Base(w.names[int(scale)]))
			}
		}
	}
	return labelled.Arrays(w.variables), nil
}

// visit takes an object with its whole name. Those in a cell array are of its family.
func (w *walker) visit(l link, family string, depth int) {
	if l.address == undefined {
		w.variables = append(w.variables, labelled.Variable{Array: array.Array{Name: l.name, Unusable: "a link to another file; give that"}})
		return
	}
	if _, seen := w.names[l.address]; seen || depth > maxDepth || w.err != nil {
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
			w.visit(link{fmt.Sprintf("%s{%d}", l.name, i+1), int(address)}, l.name, depth+1)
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
	case v.Attributes["DIMENSION_LIST"].Numbers != nil && v.Attributes["_FillValue"].Numbers == nil && v.Sample.Kind == array.Float:
		v.Attributes["_FillValue"] = labelled.Attribute{Numbers: []float64{netcdf.DefaultFill}}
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
	links := o.links()
	slices.SortFunc(links, func(a, b link) int { return strings.Compare(a.name, b.name) })
	for _, l := range links {
		if !w.matlab || !strings.HasPrefix(l.name, "#") { // MATLAB's own
			w.visit(link{strings.TrimPrefix(name+separator+l.name, separator), l.address}, "", depth+1)
		}
	}
}
