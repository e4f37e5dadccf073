package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image/jpeg"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"faintrack/configs"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func header(rows, columns int, settings ...string) runinfo.Header {
	return runinfo.Header{Config: must(configs.Load("default", settings...)), Rows: rows, Columns: columns, Scored: true}
}

func noise(cells int, seed uint64) model.Pixels {
	random, pixels := rand.New(rand.NewPCG(seed, 0)), make(model.Pixels, cells)
	for i := range pixels {
		pixels[i] = float32(random.NormFloat64())
	}
	return pixels
}

func track(id int, x, y float64) model.Bernoulli {
	c := model.Bernoulli{ID: id, Confirmed: true, Existence: 0.9876, Rate: 1234.5}
	c.State.Mean[model.X], c.State.Mean[model.Y] = x, y
	c.State.Covariance = [4][4]float64{{0.01234, 0, -1.234e-5}, {}, {-1.234e-5, 0, 0.01234}}
	return c
}

func moment(frame int, pixels model.Pixels, tracks ...model.Bernoulli) (m runinfo.Moment) {
	m.Raw.Pixels, m.Tracks = pixels, model.Tracks{Frame: model.FrameInfo{Index: frame}, Components: tracks}
	return m
}

type set struct {
	Count  int
	GOSPA  [4]float32
	Scores []any
	Tracks []struct {
		ID, First, Frames int
		Points            []float64
		Patches           *patches
	}
}

// data is what the page reads.
type data struct {
	About  about
	Frames []frame
	set    `json:"plain"`
}

func read(t *testing.T, r *Report, from int) (d data) {
	t.Helper()
	var text bytes.Buffer
	if err := r.WriteData(&text, from); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(text.Bytes(), &d); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d data) says(t *testing.T, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(strings.Join(d.About.Notes, " "), text) {
			t.Errorf("the notes lack %q: %q", text, d.About.Notes)
		}
	}
}

func TestAFaintTargetShowsInTheMeanAlongItsTrack(t *testing.T) {
	const rows, columns, middle = 40, 130, patchCells / 2
	r := New("", header(rows, columns, "grid.cell=[2, 3]", "grid.origin=[-50, 700]"))
	for frame := range 100 {
		pixels, column, row := noise(rows*columns, uint64(frame)), 15+frame, 12+frame/8
		pixels[row*columns+column]++
		at := r.sensor.Grid.Position(float64(column), float64(row))
		r.Add(moment(frame, pixels, track(1, at[0], at[1])))
	}
	p := read(t, r, 0).Tracks[0].Patches
	if p.Frames != 100 || slices.Index(p.Mean, slices.Max(p.Mean)) != middle || slices.Index(p.Single, slices.Max(p.Single)) == middle {
		t.Errorf("the target should be the brightest of the mean alone: %+v", p)
	}
}

func TestALongRunIsThinnedAndSaysSo(t *testing.T) {
	const first, frames, crowd = 7, 9000, 30
	r, pixels := New("", header(8, 8)), noise(64, 0)
	for frame := first; frame < first+frames; frame++ {
		m := moment(frame, pixels)
		for id := range crowd {
			m.Tracks.Components = append(m.Tracks.Components, track(id+1, float64(frame), 0))
		}
		m.Score.Total = float64(frame % 2 * 2)
		r.Add(m)
	}
	d := read(t, r, 0)
	d.says(t, "one frame in 32", "the paths have one frame in 4", "spans of 8")
	if len(d.Frames) != frames/32+1 || len(d.Scores) > maxScores || d.GOSPA[0] != math.Sqrt2 {
		t.Errorf("there are %d frames and %d scores, and the GOSPA is %v", len(d.Frames), len(d.Scores), d.GOSPA)
	}
	var held []int
	for point := range slices.Chunk(d.Tracks[0].Points, 10) {
		held = append(held, int(point[0]))
	}
	for _, f := range append(d.Frames, frame{Index: first + frames - 1}) {
		if !slices.Contains(held, f.Index) {
			t.Fatalf("the track has no point in frame %d", f.Index)
		}
	}
}

func TestARunThatSpendsEveryBudgetStaysUnder30MB(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	const side, crowd, life = 500, 3000, 30
	r, pixels := New("", header(side, side)), noise(side*side, 0)
	for frame := range 130 {
		m := moment(frame, pixels)
		for i := range crowd {
			m.Tracks.Components = append(m.Tracks.Components, track(frame/life*crowd+i+1, 100.11+float64(i%300), 111.11))
		}
		r.Add(m)
	}
	var page bytes.Buffer
	if err := r.WritePage(&page); err != nil {
		t.Fatal(err)
	}
	d := read(t, r, 0)
	d.says(t, "all the tracks are shown")
	if r.tracks.points > maxPoints || len(d.Tracks) > maxPaths || d.Count != 5*crowd {
		t.Errorf("it has %d points, and %d of %d tracks", r.tracks.points, len(d.Tracks), d.Count)
	}

	// No run has all the budgets at their fullest at once, so what is left of each is added.
	pictures, point := 0, len(must(polyline{r.tracks.sorted()[0].last}.MarshalJSON()))
	for _, f := range d.Frames {
		pictures += len(f.JPEG)
	}
	unspent := (maxPictureBytes-pictures)*4/3 + (maxPoints-r.tracks.points)*point + (maxPaths-len(d.Tracks))*4*patchCells
	if fullest := page.Len() + unspent; fullest >= 30e6 {
		t.Errorf("at its fullest the page takes %d bytes", fullest)
	}
}

func TestARollingReportForgetsTheOldest(t *testing.T) {
	r, span := NewRolling("", header(8, 8))
	for frame := range 3000 {
		r.Add(moment(frame, noise(64, 0), track(1, 0, 0), track(2+frame/100, 1, 1)))
	}
	d := read(t, r, 0)
	first := d.About.First
	if len(d.Frames) > span || len(d.Frames) < span/2 || len(d.Frames) != 3000-first || len(d.Scores) != len(d.Frames) {
		t.Errorf("from frame %d there are %d frames and %d scores", first, len(d.Frames), len(d.Scores))
	}
	if int(d.Tracks[0].Points[0]) != first || d.Tracks[1].ID != 2+first/100 {
		t.Errorf("from frame %d, track 1 starts at %v and the next is %d", first, d.Tracks[0].Points[0], d.Tracks[1].ID)
	}
	if long := d.Tracks[0]; long.First != 0 || long.Frames != 3000 {
		t.Errorf("track 1 is said to have %d frames from frame %d", long.Frames, long.First)
	}
	if later := read(t, r, 2998).Frames; len(later) != 2 {
		t.Errorf("from frame 2998 there are %d frames", len(later))
	}
}

func TestASpotIsWhereItBelongsInThePicture(t *testing.T) {
	for name, c := range map[string]struct {
		header    runinfo.Header
		row, cell int // of the raw frame
		x, y      int // in the picture
	}{
		"plain":  {header(30, 50), 7, 41, 41, 7},
		"binned": {header(701, 1001), 700, 1000, 500, 350},
		"polar":  {header(16, 20, "ingest.polar=true"), 4, 10, 30, 20}, // a quarter turn from up
	} {
		r, pixels := New("", c.header), make(model.Pixels, c.header.Rows*c.header.Columns)
		pixels[c.row*c.header.Columns+c.cell] = 5
		r.Add(moment(0, pixels))
		picture := must(jpeg.Decode(bytes.NewReader(read(t, r, 0).Frames[0].JPEG)))
		spot, _, _, _ := picture.At(c.x, c.y).RGBA()
		elsewhere, _, _, _ := picture.At(c.x-8, c.y).RGBA()
		if spot < 0x8000 || elsewhere > 0x2000 {
			t.Errorf("%s: the spot is %#x, and the background %#x", name, spot, elsewhere)
		}
	}
}

func TestOddRunsAreStillDrawn(t *testing.T) {
	nan, huge := float32(math.NaN()), float32(math.MaxFloat32)
	for _, h := range []runinfo.Header{header(1, 1), header(1, 70_000), header(3, 2, "grid.cell=[1e-9, 1e9]", "grid.origin=[0, 1e12]")} {
		r := New("名前\n$x^", h)
		for frame, values := range [][]float32{{0}, {nan}, {huge, -huge}, {float32(math.Inf(1)), 1}, nil} {
			var pixels model.Pixels
			if values != nil {
				pixels = slices.Repeat(values, h.Rows*h.Columns)[:h.Rows*h.Columns]
			}
			r.Add(moment(frame, pixels, track(1, 0, 0), track(2, 1e300, -1e300)))
		}
		read(t, r, 0).says(t, "no picture")
		var figure bytes.Buffer
		if err := r.WriteFigure(&figure); err != nil {
			t.Fatal(err)
		}
		if size := must(png.DecodeConfig(&figure)); max(size.Width, size.Height) > 1500 {
			t.Errorf("the figure of %d × %d cells is %d × %d", h.Columns, h.Rows, size.Width, size.Height)
		}
	}
}

func TestAnAxisWithNoLengthIsAnError(t *testing.T) {
	r := New("", header(2, 2, "grid.origin=1e20"))
	r.Add(moment(0, nil))
	if err := r.WriteFigure(io.Discard); !strings.Contains(fmt.Sprint(err), "grid.origin") {
		t.Errorf("got %v", err)
	}
}

func TestATitleHasNoFolders(t *testing.T) {
	for want, files := range map[string][]string{
		"mine.yaml": nil, "scans": {"/home/me/scans/"}, "a.png and 1 more": {"me/a.png", "me/b.png"}, "standard input": {"-"},
		"night/frames": {"/home/me/night/frames"},
	} {
		if got := Title(files, "/home/me/mine.yaml"); got != want {
			t.Errorf("the title of %q is %q, want %q", files, got, want)
		}
	}
}

func TestStarsLeaveRoomForTheNoise(t *testing.T) {
	pixels := noise(200*200, 0)
	for i := 0; i < len(pixels); i += 101 {
		pixels[i] = 5000
	}
	tones, level := expose(pixels, false)
	if step := tones.grey(level+1) - tones.grey(level); step < 10 || tones.grey(5000) != math.MaxUint8 {
		t.Errorf("the noise spans %d greys", step)
	}
}
