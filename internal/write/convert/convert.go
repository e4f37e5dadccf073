// Package convert writes tracks in the forms that other tools read. It imports nothing above write.
package convert

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"faintrack/internal/read/table"
	"faintrack/internal/text"
	"faintrack/internal/write/atomicfile"
)

// Form is one in which tracks can be written.
type Form struct {
	// write takes the points in the order of their frames. Beside, unless it is nil, writes a second file.
	write, beside func(out *bufio.Writer, tracks table.Tracks, options Options) error
	// Astrometry says that it is a report of places in the sky, and measures that it has room for the measurements.
	Astrometry, measures bool
}

// Options are what some forms need besides the tracks.
type Options struct {
	// Diameter is that of a target, in the units of x and y.
	Diameter float64
	Observing
}

var forms = map[string]Form{
	"trackpy": {write: trackpy, measures: true}, "pandas": {write: trackpy, measures: true}, "parquet": {write: toParquet, measures: true},
	"napari": {write: napari, beside: napariFeatures, measures: true}, "trackmate": {write: trackMate, measures: true},
	"csv": {write: toCSV}, "geojson": {write: geoJSON}, "mot": {write: mot}, "isbi": {write: isbi}, "ades": {write: ades, Astrometry: true}, "mpc80": {write: mpc80, Astrometry: true},
}

// Names lists the forms.
func Names() []string { return slices.Sorted(maps.Keys(forms)) }

// Find returns a form, if there is one of that name.
func Find(name string) (Form, bool) {
	form, known := forms[strings.TrimSuffix(strings.ToLower(name), "challenge")]
	return form, known
}

// Save writes a file, and any that goes beside it. It gives each named track a number after the others, because no tool takes a negative one.
func (f Form) Save(path string, tracks table.Tracks, options Options) error {
	highest := 0
	tracks.Points = slices.Clone(tracks.Points)
	for _, p := range tracks.Points {
		highest = max(highest, p.ID)
	}
	for i, p := range tracks.Points {
		if p.ID < 0 {
			tracks.Points[i].ID = highest - p.ID
		}
	}
	slices.SortFunc(tracks.Points, func(a, b table.Point) int { return cmp.Or(a.Frame-b.Frame, a.ID-b.ID) })

	batch, err := atomicfile.NewBatch(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer batch.Discard()
	name := filepath.Base(path)
	out, err := batch.Create(name)
	if err == nil {
		err = f.write(out, tracks, options)
	}
	if f.beside != nil && len(tracks.More) > 0 && err == nil {
		if out, err = batch.Create(strings.TrimSuffix(name, filepath.Ext(name)) + "-features.csv"); err == nil {
			err = f.beside(out, tracks, options)
		}
	}
	if err != nil {
		return err
	}
	return batch.Commit()
}

// row leaves a missing value empty. An error in writing comes back when the file is flushed.
func row(out io.Writer, values ...float64) {
	var line []byte
	for _, v := range values {
		if !math.IsNaN(v) {
			line = text.AppendNumber(line, v)
		}
		line = append(line, ',')
	}
	fmt.Fprintf(out, "%s\n", line[:len(line)-1])
}

// columns returns the names of all a table's, and a point's values for them. Only plain names are passed on.
func columns(tracks table.Tracks, id string) (names []string, values func(table.Point) []float64) {
	names = []string{"frame", id, "x", "y"}
	var kept []int
	for i, name := range tracks.More {
		if strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789_") == "" && !slices.Contains(names, name) {
			names, kept = append(names, name), append(kept, i)
		}
	}
	return names, func(p table.Point) []float64 {
		values := []float64{float64(p.Frame), float64(p.ID), p.Position[0], p.Position[1]}
		for _, i := range kept {
			values = append(values, p.More[i])
		}
		return values
	}
}

func toCSV(out *bufio.Writer, tracks table.Tracks, _ Options) error {
	return allColumns(out, tracks, "id")
}

func allColumns(out *bufio.Writer, tracks table.Tracks, id string) error {
	names, values := columns(tracks, id)
	fmt.Fprintln(out, strings.Join(names, ","))
	for _, p := range tracks.Points {
		row(out, values(p)...)
	}
	return nil
}

func trackpy(out *bufio.Writer, tracks table.Tracks, _ Options) error {
	names, values := columns(tracks, "particle")
	flux := slices.Index(names, "flux")
	if flux >= 0 && !slices.Contains(names, "mass") { // which is its name there
		names = append(names, "mass")
	}
	fmt.Fprintln(out, strings.Join(names, ","))
	for _, p := range tracks.Points {
		all := values(p)
		if len(all) < len(names) {
			all = append(all, math.Abs(all[flux]))
		}
		row(out, all...)
	}
	return nil
}

// byTrack returns the points of each, in the order of their ids.
func byTrack(tracks table.Tracks) (all [][]table.Point) {
	points := map[int][]table.Point{}
	for _, p := range tracks.Points {
		points[p.ID] = append(points[p.ID], p)
	}
	for _, id := range slices.Sorted(maps.Keys(points)) {
		all = append(all, points[id])
	}
	return all
}

// napari writes the array that its add_tracks takes.
func napari(out *bufio.Writer, tracks table.Tracks, _ Options) error {
	fmt.Fprintln(out, "track_id,t,y,x")
	for _, p := range slices.Concat(byTrack(tracks)...) {
		row(out, float64(p.ID), float64(p.Frame), p.Position[1], p.Position[0])
	}
	return nil
}

// napariFeatures writes the other columns, for the same rows.
func napariFeatures(out *bufio.Writer, tracks table.Tracks, _ Options) error {
	tracks.Points = slices.Concat(byTrack(tracks)...)
	return allColumns(out, tracks, "track_id")
}

func mot(out *bufio.Writer, tracks table.Tracks, options Options) error {
	diameter := options.Diameter
	existence, lowest := slices.Index(tracks.More, "existence"), 1
	for _, p := range tracks.Points {
		lowest = min(lowest, p.ID)
	}
	for _, p := range tracks.Points {
		confidence := 1.0
		if existence >= 0 && p.More[existence] >= 0 {
			confidence = p.More[existence]
		}
		row(out, float64(p.Frame+1), float64(p.ID+1-lowest), p.Position[0]+1-diameter/2, p.Position[1]+1-diameter/2, diameter, diameter, confidence, -1, -1, -1)
	}
	return nil
}

func toParquet(out *bufio.Writer, tracks table.Tracks, _ Options) error {
	names, values := columns(tracks, "id")
	fields := make([]reflect.StructField, len(names))
	for i, name := range names {
		fields[i] = reflect.StructField{Name: fmt.Sprint("F", i), Type: reflect.TypeFor[float64](), Tag: reflect.StructTag(fmt.Sprintf("parquet:%q", name))}
	}
	fields[0].Type, fields[1].Type = reflect.TypeFor[int64](), reflect.TypeFor[int64]()
	record := reflect.New(reflect.StructOf(fields)) // a structure keeps the columns in their order
	writer := parquet.NewWriter(out, parquet.SchemaOf(record.Interface()), parquet.Compression(&parquet.Snappy))
	for _, p := range tracks.Points {
		for i, v := range values(p) {
			field := record.Elem().Field(i)
			field.Set(reflect.ValueOf(v).Convert(field.Type()))
		}
		if err := writer.Write(record.Interface()); err != nil {
			return err
		}
	}
	return writer.Close()
}
