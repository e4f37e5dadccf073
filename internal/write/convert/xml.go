package convert

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"slices"

	"faintrack/internal/read/table"
)

func isbi(out *bufio.Writer, tracks table.Tracks, _ float64) error {
	fmt.Fprint(out, xml.Header, "<root>\n", `<TrackContestISBI2012 SNR="0" density="unknown" scenario="unknown">`, "\n")
	for _, track := range byTrack(tracks) {
		fmt.Fprintln(out, "<particle>")
		for _, p := range track {
			fmt.Fprintf(out, `<detection t="%d" x="%v" y="%v" z="0"/>`+"\n", p.Frame, p.Position[0], p.Position[1])
		}
		fmt.Fprintln(out, "</particle>")
	}
	fmt.Fprint(out, "</TrackContestISBI2012>\n</root>\n")
	return nil
}

// features are those that TrackMate needs declared: each kind's, with their dimensions and whether they are whole.
var features = []struct {
	kind string
	list [][3]string
}{
	{"Spot", [][3]string{
		{"QUALITY", "QUALITY", "false"}, {"POSITION_X", "POSITION", "false"}, {"POSITION_Y", "POSITION", "false"}, {"POSITION_Z", "POSITION", "false"},
		{"POSITION_T", "TIME", "false"}, {"FRAME", "NONE", "true"}, {"RADIUS", "LENGTH", "false"}, {"VISIBILITY", "NONE", "true"},
	}},
	{"Edge", [][3]string{{"SPOT_SOURCE_ID", "NONE", "true"}, {"SPOT_TARGET_ID", "NONE", "true"}, {"LINK_COST", "COST", "false"}}},
	{"Track", [][3]string{{"TRACK_INDEX", "NONE", "true"}, {"TRACK_ID", "NONE", "true"}, {"NUMBER_SPOTS", "NONE", "true"}}},
}

// trackMate writes a model, as "Load a TrackMate file" opens. A track is its links, so a lone point is only a spot.
func trackMate(out *bufio.Writer, tracks table.Tracks, diameter float64) error {
	fmt.Fprintf(out, "%s<TrackMate version=\"7.11.1\">\n<Model spatialunits=\"%s\" timeunits=\"frame\">\n<FeatureDeclarations>\n",
		xml.Header, html.EscapeString(cmp.Or(tracks.Unit, "pixel")))
	for _, f := range features {
		fmt.Fprintf(out, "<%sFeatures>\n", f.kind)
		for _, one := range f.list {
			fmt.Fprintf(out, `<Feature feature=%q name=%[1]q shortname=%[1]q dimension=%q isint=%q/>`+"\n", one[0], one[1], one[2])
		}
		fmt.Fprintf(out, "</%sFeatures>\n", f.kind)
	}

	fmt.Fprintf(out, "</FeatureDeclarations>\n<AllSpots nspots=\"%d\">\n", len(tracks.Points))
	spots, width, height := map[[2]int]int{}, 1.0, 1.0
	for i, p := range tracks.Points {
		if i == 0 || tracks.Points[i-1].Frame != p.Frame {
			fmt.Fprintf(out, "<SpotsInFrame frame=\"%d\">\n", p.Frame)
		}
		fmt.Fprintf(out, `<Spot ID="%d" name="ID%[1]d" QUALITY="1" POSITION_X="%v" POSITION_Y="%v" POSITION_Z="0" POSITION_T="%d" FRAME="%[4]d" RADIUS="%v" VISIBILITY="1"/>`+"\n",
			i, p.Position[0], p.Position[1], p.Frame, diameter/2)
		if i+1 == len(tracks.Points) || tracks.Points[i+1].Frame != p.Frame {
			fmt.Fprintln(out, "</SpotsInFrame>")
		}
		spots[[2]int{p.Frame, p.ID}], width, height = i, max(width, p.Position[0]+1), max(height, p.Position[1]+1)
	}

	fmt.Fprint(out, "</AllSpots>\n<AllTracks>\n")
	linked := slices.DeleteFunc(byTrack(tracks), func(track []table.Point) bool { return len(track) < 2 })
	for i, track := range linked {
		id := track[0].ID
		fmt.Fprintf(out, `<Track name="Track_%d" TRACK_ID="%[1]d" TRACK_INDEX="%d" NUMBER_SPOTS="%d">`+"\n", id, i, len(track))
		for k, p := range track[1:] {
			fmt.Fprintf(out, `<Edge SPOT_SOURCE_ID="%d" SPOT_TARGET_ID="%d" LINK_COST="0"/>`+"\n", spots[[2]int{track[k].Frame, id}], spots[[2]int{p.Frame, id}])
		}
		fmt.Fprintln(out, "</Track>")
	}
	fmt.Fprint(out, "</AllTracks>\n<FilteredTracks>\n")
	for _, track := range linked {
		fmt.Fprintf(out, "<TrackID TRACK_ID=\"%d\"/>\n", track[0].ID)
	}
	_, last := tracks.Span()
	fmt.Fprintf(out, "</FilteredTracks>\n</Model>\n<Settings>\n"+
		`<ImageData filename="" folder="" width="%.0f" height="%.0f" nslices="1" nframes="%d" pixelwidth="1" pixelheight="1" voxeldepth="1" timeinterval="1"/>`+
		"\n</Settings>\n</TrackMate>\n", math.Ceil(width), math.Ceil(height), max(1, last+1))
	return nil
}
