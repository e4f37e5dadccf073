package convert

import (
	"bufio"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"faintrack/internal/read/table"
)

// geoJSON writes a feature for each track that has been on the map, with a list of each other column that a chart has a use for.
func geoJSON(out *bufio.Writer, tracks table.Tracks, _ Options) error {
	latitude, longitude := slices.Index(tracks.More, "latitude"), slices.Index(tracks.More, "longitude")
	if (latitude < 0 || longitude < 0) && len(tracks.Points) > 0 {
		return errors.New("the tracks have no latitude and longitude; track a radar with --place or --navigation")
	}
	type object = map[string]any
	features := []object{}
	for _, points := range byTrack(tracks) {
		points = slices.DeleteFunc(points, func(p table.Point) bool { return math.IsNaN(p.More[latitude] + p.More[longitude]) })
		if len(points) == 0 {
			continue
		}
		var line [][2]float64
		for _, p := range points {
			line = append(line, [2]float64{p.More[longitude], p.More[latitude]})
		}
		properties := object{"id": points[0].ID}
		for _, name := range []string{"time", "course", "speed_knots"} {
			if column := slices.Index(tracks.More, name); column >= 0 {
				properties[name] = valuesOf(points, column)
			}
		}
		geometry := object{"type": "LineString", "coordinates": line}
		if len(line) == 1 {
			geometry = object{"type": "Point", "coordinates": line[0]}
		}
		features = append(features, object{"type": "Feature", "id": points[0].ID, "properties": properties, "geometry": geometry})
	}
	return json.NewEncoder(out).Encode(object{"type": "FeatureCollection", "features": features})
}

// valuesOf has nil for each that is missing.
func valuesOf(points []table.Point, column int) []*float64 {
	values := make([]*float64, len(points))
	for i, p := range points {
		if !math.IsNaN(p.More[column]) {
			values[i] = &p.More[column]
		}
	}
	return values
}
