package convert

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"html"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"faintrack/internal/read/table"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

// feature is one that TrackMate needs declared: its name, its dimension and whether it is whole.
type feature [3]string

var (
	spotFeatures = []feature{
		{"QUALITY", "QUALITY", "false"}, {"POSITION_X", "POSITION", "false"}, {"POSITION_Y", "POSITION", "false"}, {"POSITION_Z", "POSITION", "false"},
		{"POSITION_T", "TIME", "false"}, {"FRAME", "NONE", "true"}, {"RADIUS", "LENGTH", "false"}, {"VISIBILITY", "NONE", "true"},
	}
	edgeFeatures  = []feature{{"SPOT_SOURCE_ID", "NONE", "true"}, {"SPOT_TARGET_ID", "NONE", "true"}, {"LINK_COST", "COST", "false"}}
	trackFeatures = []feature{{"TRACK_INDEX", "NONE", "true"}, {"TRACK_ID", "NONE", "true"}, {"NUMBER_SPOTS", "NONE", "true"}}
	// measuredFeatures are the columns of the same names, in a table that has them.
	measuredFeatures = []feature{
		{"FLUX", "INTENSITY", "false"}, {"FLUX_ERROR", "INTENSITY", "false"}, {"CHANNEL_FLUX", "INTENSITY", "false"}, {"CHANNEL_FLUX_ERROR", "INTENSITY", "false"},
		{"SIGMA_X", "LENGTH", "false"}, {"SIGMA_Y", "LENGTH", "false"}, {"SATURATED", "NONE", "true"}, {"BLENDED", "NONE", "true"},
	}
)

// calibration takes a table's positions and frames to the units of its files.
type calibration struct {
	length, time string
	pixel        model.Pair
	interval     float64
}

// calibrationOf works it out from the columns that have both.
func calibrationOf(tracks table.Tracks) calibration {
	c := calibration{cmp.Or(tracks.Unit, "pixel"), "frame", model.Pair{1, 1}, 1}
	slope := func(name string, against func(table.Point) float64) float64 {
		var xs, ys []float64
		for i, k := 0, slices.Index(tracks.More, name); i < len(tracks.Points) && k >= 0; i++ {
			if p := tracks.Points[i]; !math.IsNaN(p.More[k]) {
				xs, ys = append(xs, against(p)), append(ys, p.More[k])
			}
		}
		_, slope := stat.LinearRegression(xs, ys, nil, false)
		return float64(float32(slope))
	}
	for unit, name := range map[string]string{runinfo.Micron: "micron", runinfo.Metre: "m", runinfo.Arcsecond: "arcsec"} {
		x, y := slope("x_"+unit, func(p table.Point) float64 { return p.Position[0] }), slope("y_"+unit, func(p table.Point) float64 { return p.Position[1] })
		if x > 0 && y > 0 && tracks.Unit == "" {
			c.length, c.pixel = name, model.Pair{x, y}
		}
	}
	if interval := slope("seconds", func(p table.Point) float64 { return float64(p.Frame) }); interval > 0 {
		c.time, c.interval = "sec", interval
	}
	return c
}

// trackMate writes a model, as "Load a TrackMate file" opens. A track is its links, so a lone point is only a spot.
func trackMate(out *bufio.Writer, tracks table.Tracks, options Options) error {
	c := calibrationOf(tracks)
	measured := slices.DeleteFunc(slices.Clone(measuredFeatures), func(f feature) bool { return !slices.Contains(tracks.More, strings.ToLower(f[0])) })
	fmt.Fprintf(out, "%s<TrackMate version=\"7.11.1\">\n<Model spatialunits=\"%s\" timeunits=%q>\n<FeatureDeclarations>\n", xml.Header, html.EscapeString(c.length), c.time)
	for i, features := range [][]feature{slices.Concat(spotFeatures, measured), edgeFeatures, trackFeatures} {
		kind := [...]string{"Spot", "Edge", "Track"}[i]
		fmt.Fprintf(out, "<%sFeatures>\n", kind)
		for _, f := range features {
			fmt.Fprintf(out, `<Feature feature=%q name=%[1]q shortname=%[1]q dimension=%q isint=%q/>`+"\n", f[0], f[1], f[2])
		}
		fmt.Fprintf(out, "</%sFeatures>\n", kind)
	}
	fmt.Fprintln(out, "</FeatureDeclarations>")
	writeSpots(out, tracks, c, measured, options.Diameter)
	writeLinks(out, tracks)

	width, height := 1.0, 1.0
	for _, p := range tracks.Points {
		width, height = max(width, math.Ceil(p.Position[0]+1)), max(height, math.Ceil(p.Position[1]+1))
	}
	_, last := tracks.Span()
	fmt.Fprintf(out, "</Model>\n<Settings>\n"+
		`<ImageData filename="" folder="" width="%.0f" height="%.0f" nslices="1" nframes="%d" pixelwidth="%v" pixelheight="%v" voxeldepth="1" timeinterval="%v"/>`+"\n"+
		`<BasicSettings xstart="0" xend="%.0f" ystart="0" yend="%.0f" zstart="0" zend="0" tstart="0" tend="%d"/>`+"\n"+
		`<InitialSpotFilter feature="QUALITY" value="0" isabove="true"/>`+"\n<SpotFilterCollection/>\n<TrackFilterCollection/>\n"+
		"<AnalyzerCollection>\n<SpotAnalyzers/>\n<EdgeAnalyzers/>\n<TrackAnalyzers/>\n</AnalyzerCollection>\n</Settings>\n"+
		`<GUIState state="ConfigureViews"/>`+"\n</TrackMate>\n",
		width, height, max(1, last+1), float32(c.pixel[0]), float32(c.pixel[1]), float32(c.interval), width-1, height-1, max(0, last))
	return nil
}

// writeSpots numbers them in the order of the points.
func writeSpots(out *bufio.Writer, tracks table.Tracks, c calibration, measured []feature, diameter float64) {
	fmt.Fprintf(out, "<AllSpots nspots=\"%d\">\n", len(tracks.Points))
	for i, p := range tracks.Points {
		if i == 0 || tracks.Points[i-1].Frame != p.Frame {
			fmt.Fprintf(out, "<SpotsInFrame frame=\"%d\">\n", p.Frame)
		}
		fmt.Fprintf(out, `<Spot ID="%d" name="ID%[1]d" QUALITY="1" POSITION_X="%v" POSITION_Y="%v" POSITION_Z="0" POSITION_T="%v" FRAME="%d" RADIUS="%v" VISIBILITY="1"`,
			i, p.Position[0]*c.pixel[0], p.Position[1]*c.pixel[1], float64(p.Frame)*c.interval, p.Frame, diameter/2*c.pixel[0])
		for _, f := range measured {
			value := p.More[slices.Index(tracks.More, strings.ToLower(f[0]))]
			if f[1] == "LENGTH" {
				value *= c.pixel[0]
			}
			if !math.IsNaN(value) {
				fmt.Fprintf(out, ` %s="%v"`, f[0], value)
			}
		}
		fmt.Fprintln(out, "/>")
		if i+1 == len(tracks.Points) || tracks.Points[i+1].Frame != p.Frame {
			fmt.Fprintln(out, "</SpotsInFrame>")
		}
	}
	fmt.Fprintln(out, "</AllSpots>")
}

func writeLinks(out *bufio.Writer, tracks table.Tracks) {
	spots := map[[2]int]int{}
	for i, p := range tracks.Points {
		spots[[2]int{p.Frame, p.ID}] = i
	}
	fmt.Fprintln(out, "<AllTracks>")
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
	fmt.Fprintln(out, "</FilteredTracks>")
}
