// Package convert writes tracks in the forms that other tools read. It imports nothing above write.
package convert

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"faintrack/internal/read/table"
	"faintrack/internal/text"
)

// Form writes some tracks, whose targets are spots of some diameter. The points are in the order of their frames.
type Form func(out *bufio.Writer, tracks table.Tracks, diameter float64) error

var forms = map[string]Form{"trackpy": trackpy, "pandas": trackpy, "napari": napari, "mot": mot, "isbi": isbi, "trackmate": trackMate, "parquet": toParquet}

// Names lists the forms.
func Names() []string { return slices.Sorted(maps.Keys(forms)) }

// Find returns a form, or nil.
func Find(name string) Form { return forms[strings.TrimSuffix(strings.ToLower(name), "challenge")] }

// Write gives each named track a number after the others, because no tool takes a negative one.
func (f Form) Write(out *bufio.Writer, tracks table.Tracks, diameter float64) error {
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
	return f(out, tracks, diameter)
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

func trackpy(out *bufio.Writer, tracks table.Tracks, _ float64) error {
	names, values := columns(tracks, "particle")
	fmt.Fprintln(out, strings.Join(names, ","))
	for _, p := range tracks.Points {
		row(out, values(p)...)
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
func napari(out *bufio.Writer, tracks table.Tracks, _ float64) error {
	fmt.Fprintln(out, "track_id,t,y,x")
	for _, p := range slices.Concat(byTrack(tracks)...) {
		row(out, float64(p.ID), float64(p.Frame), p.Position[1], p.Position[0])
	}
	return nil
}

func mot(out *bufio.Writer, tracks table.Tracks, diameter float64) error {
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

func toParquet(out *bufio.Writer, tracks table.Tracks, _ float64) error {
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
