package input

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"faintrack/configs"
	"faintrack/internal/infer/learn"
	"faintrack/internal/numeric/kernel"
	"faintrack/internal/text"
	"faintrack/model"
)

// Inspect writes, for people, what was understood of some frames and what a few
// of them show.
func Inspect(ctx context.Context, w io.Writer, config configs.Config, options Options) error {
	in, err := openUnmeasured(config, options)
	if err != nil {
		return err
	}
	defer in.Close()
	values, err := in.census()
	if err != nil {
		return err
	}
	found, err := in.survey(learn.Open{PSF: true, Sign: true})
	if err != nil {
		return err
	}
	values.noise = found.noise
	suggestions, err := in.advise(ctx, found)
	if err != nil {
		return err
	}

	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, line := range slices.Concat(in.describe(), in.describeFacts(), values.describe(), suggestions) {
		if line[1] != "" {
			fmt.Fprintf(out, "%s\t%s\n", line[0], line[1])
		}
	}
	for _, note := range in.about.Notes {
		fmt.Fprintf(out, "note\t%s\n", note)
	}
	return out.Flush()
}

func (in *Input) describe() [][2]string {
	files := in.about.Files[0]
	if n := len(in.about.Files); n > 1 {
		files = fmt.Sprintf("%d, from %s to %s", n, files, in.about.Files[n-1])
	}
	h := in.Header()
	count := text.Count(h.Frames, "frame")
	if in.piped() {
		count = "an unknown number of frames"
	}
	return [][2]string{
		{"files", files}, {"format", in.about.Format}, {"array", in.about.Array}, {"order", in.about.Order}, {"type", in.about.Type},
		{"shape", fmt.Sprintf("%s × %d rows × %d columns", count, h.Rows, h.Columns)},
	}
}

// describeFacts has an empty text for what the files do not say.
func (in *Input) describeFacts() [][2]string {
	var times, pixel, sky string
	if t := in.about.Timing; t.Source != "" {
		if times = "from " + t.Source; t.Interval > 0 {
			times += fmt.Sprintf(", %.6g s apart", t.Interval)
		}
		if n := len(t.Steps); n > 0 {
			times += fmt.Sprintf(", but uneven: they span %.6g typical steps", t.Steps[n-1])
		}
		if t.Dated {
			times += ", beginning " + time.UnixMilli(int64(math.Round(1000*t.Start))).UTC().Format("2006-01-02 15:04:05.999 UTC")
		}
	}
	if p := in.physical; p.Unit != "" {
		pixel = fmt.Sprintf("%g × %g %s", p.Pixel[0], p.Pixel[1], p.Unit)
	}
	if shape, skies := in.source.Shape(), in.physical.Skies; len(skies) > 0 {
		ra, dec := skies[0].At(model.Pair{float64(shape.Columns-1) / 2, float64(shape.Rows-1) / 2})
		sky = fmt.Sprintf("RA %.5f°, Dec %.5f° at the middle of the first frame", ra, dec)
	}
	return [][2]string{{"times", times}, {"pixel", pixel}, {"sky", sky}}
}

// census sums up the pixels of the sampled frames.
type census struct {
	cells, missing  int
	lowest, highest float32
	noise           []float64 // of each frame
}

func (in *Input) census() (census, error) {
	c := census{lowest: math.MaxFloat32, highest: -math.MaxFloat32}
	err := in.sample(func(pixels model.Pixels) {
		for _, v := range pixels {
			if math.IsNaN(float64(v - v)) {
				c.missing++
			} else {
				c.lowest, c.highest = min(c.lowest, v), max(c.highest, v)
			}
		}
		c.cells += len(pixels)
	})
	if err == nil && c.cells == 0 {
		err = errEndedEarly
	}
	return c, err
}

func (c census) describe() [][2]string {
	values, noise := fmt.Sprintf("%.7g to %.7g", c.lowest, c.highest), fmt.Sprintf("%.3g", kernel.Median(c.noise))
	switch {
	case c.missing == c.cells:
		values, noise = "none", "none"
	case c.lowest == c.highest:
		noise = "none: the frames are constant"
	}
	return [][2]string{
		{"sampled", text.Count(len(c.noise), "frame")}, {"range", values}, {"noise", noise},
		{"missing", fmt.Sprintf("%d pixels (%.3g%%)", c.missing, 100*float64(c.missing)/float64(c.cells))},
	}
}

// advise suggests the flags that the spots call for, and then those that a short trial with them does.
func (in *Input) advise(ctx context.Context, found survey) ([][2]string, error) {
	seen, flags := "none stands out in single frames", []string{"--psf with the sigma of a target, in cells"}
	var assignments []string
	if found.PSF > 0 {
		if seen = "bright"; found.Dark {
			seen = "dark"
		}
		if len(found.strengths) > 0 {
			seen += fmt.Sprintf(", with a matched-filter SNR of about %.0f", kernel.Median(found.strengths))
		}
		flags, assignments = []string{fmt.Sprint("--psf ", found.PSF)}, []string{fmt.Sprint("psf.width=", found.PSF)}
	}
	further, hints, err := in.trials(ctx, assignments, found.Dark)
	if err != nil {
		return nil, err
	}
	if found.PSF > 0 {
		flags = append(flags, further...)
	} else {
		flags = append(further, flags...)
	}
	lines := [][2]string{{"spots", seen}, {"suggested", "--config auto, or " + strings.Join(flags, " ")}}
	for _, hint := range hints {
		lines = append(lines, [2]string{"hint", hint})
	}
	return lines, nil
}
