package frames

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
)

const side = 40

// unit returns a FITS image of some rows, whose values go by the number of the cell. Cards are as in "EXPTIME=30".
func unit(first bool, rows int, value func(cell int) float64, cards ...string) []byte {
	start := "XTENSION='IMAGE'"
	if first {
		start = "SIMPLE=T"
	}
	var b bytes.Buffer
	for _, card := range append([]string{start, "BITPIX=-32", "NAXIS=2", fmt.Sprint("NAXIS1=", side), fmt.Sprint("NAXIS2=", rows)}, cards...) {
		key, text, _ := strings.Cut(card, "=")
		fmt.Fprintf(&b, "%-80s", fmt.Sprintf("%-8s= %20s", key, text))
	}
	fmt.Fprintf(&b, "%-*s", 2880-b.Len()%2880, "END")
	for cell := range rows * side {
		_ = binary.Write(&b, binary.BigEndian, float32(value(cell)))
	}
	b.Write(make([]byte, (2880-b.Len()%2880)%2880))
	return b.Bytes()
}

// The sensor of these tests.
func bias(cell int) float64    { return 500 + float64(cell%7) }
func current(cell int) float64 { return float64(cell % 5) }
func sky(cell int) float64     { return 200 + float64(cell%3) }

func response(cell int, filter string) float64 {
	if cell%11 == len(filter) {
		return 0.5
	}
	return 1
}

// expose saves a frame of so much light, with a cosmic ray in a cell unless that is negative.
func expose(t *testing.T, dir, name, kind, filter string, seconds float64, light func(int) float64, ray int) {
	save(t, dir, name+".fits", unit(true, side, func(cell int) float64 {
		value := bias(cell) + seconds*current(cell) + light(cell)*response(cell, filter)
		if cell == ray {
			value += 9000
		}
		return value
	}, "IMAGETYP='"+kind+"'", "FILTER='"+filter+"'", fmt.Sprint("EXPTIME=", seconds)))
}

func evenly(level float64) func(int) float64 { return func(int) float64 { return level } }

func wantCells(t *testing.T, source Source, frame int, want func(cell int) float64) {
	t.Helper()
	for cell, got := range read(t, source, frame) {
		if w := want(cell); math.IsNaN(w) != math.IsNaN(float64(got)) || math.Abs(float64(got)-w) > 0.01 {
			t.Fatalf("frame %d, cell %d is %v, want %v", frame, cell, got, w)
		}
	}
}

func TestCalibrationFramesAreMatchedByExposureAndFilter(t *testing.T) {
	dir := t.TempDir()
	expose(t, dir, "light1", "Light Frame", "r", 30, sky, -1)
	expose(t, dir, "light2", "Light Frame", "ha", 90, sky, -1) // it has no dark of its own length
	for k := range 3 {
		expose(t, dir, fmt.Sprint("bias", k), "Bias Frame", "", 0, evenly(0), k)
		expose(t, dir, fmt.Sprint("dark", k), "Dark Frame", "", 30, evenly(0), 5+k)
		expose(t, dir, fmt.Sprint("flatdark", k), "Flat Dark", "", 2, evenly(0), -1)
		for _, filter := range []string{"r", "ha", "oiii"} {
			expose(t, dir, fmt.Sprint("flat", filter, k), "Flat Field", filter, 2, evenly(10000*float64(1+k)), 10+k)
		}
	}
	source := open(t, Options{}, dir)
	if source.Shape().Frames != 2 {
		t.Fatalf("there are %d frames, want 2", source.Shape().Frames)
	}
	wantCells(t, source, 0, sky)
	wantCells(t, source, 1, sky)
	notes := strings.Join(source.Describe().Notes, "\n")
	for _, want := range []string{"calibrated with 3 dark files of 30 s", "calibrated with 3 bias files", `calibrated with 3 flat files for the filter "ha"`, `already: 3 flat files for the filter "oiii"`} {
		if !strings.Contains(notes, want) {
			t.Errorf("the notes lack %q:\n%s", want, notes)
		}
	}

	wantCells(t, open(t, Options{Uncalibrated: true}, dir), 0, func(cell int) float64 {
		return bias(cell) + 30*current(cell) + sky(cell)*response(cell, "r")
	})
}

func TestCalibrationFramesThatDoNotFitAreLeftOut(t *testing.T) {
	for name, c := range map[string]struct {
		light []string
		dark  []byte
	}{
		"another exposure, with no bias": {[]string{"EXPTIME=30"}, unit(true, side, bias, "IMAGETYP='dark'", "EXPTIME=300")},
		"another size":                   {nil, unit(true, side/2, bias, "IMAGETYP='dark'")},
		"done already":                   {[]string{"CALSTAT='BD'"}, unit(true, side, bias, "IMAGETYP='dark'")},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			save(t, dir, "a1.fits", unit(true, side, sky, c.light...))
			save(t, dir, "a2.fits", unit(true, side, sky, c.light...))
			save(t, dir, "a3.fits", c.dark)
			source := open(t, Options{}, dir)
			if wantCells(t, source, 1, sky); !strings.Contains(fmt.Sprint(source.Describe().Notes), "left out") {
				t.Errorf("the notes are %q", source.Describe().Notes)
			}
		})
	}
}

func TestAFlatWithNoLightIsRefused(t *testing.T) {
	dir := t.TempDir()
	save(t, dir, "a1.fits", unit(true, side, sky))
	save(t, dir, "a2.fits", unit(true, side, evenly(0), "IMAGETYP='flat'"))
	_, err := open(t, Options{}, dir).Read(0)
	wantError(t, err, "calibrate=false")
}

func TestMaskAndVariancePlanesMakeBadCellsMissing(t *testing.T) {
	cells := func(usual float64, others map[int]float64) func(int) float64 {
		return func(cell int) float64 {
			if v, ok := others[cell]; ok {
				return v
			}
			return usual
		}
	}
	nan, star := math.NaN(), map[int]float64{9: 5000}
	for name, c := range map[string]struct {
		cards []string
		plane func(int) float64
	}{
		"a mask":               {[]string{"EXTNAME='DQ'"}, cells(0, map[int]float64{3: 4, 4: 1})},
		"a mask of good cells": {[]string{"EXTNAME='MASK'"}, cells(1, map[int]float64{3: 0, 4: 0})},
		"a mask of named bits": {[]string{"EXTNAME='MASK'", "MP_BAD=0", "MP_CR=3"}, cells(0, map[int]float64{3: 1, 4: 40, 9: 32})},
		"a variance":           {[]string{"EXTNAME='VARIANCE'"}, cells(4, map[int]float64{3: nan, 4: 400, 5: 9, 9: 5000})},
		"an error":             {[]string{"EXTNAME='ERR'"}, cells(2, map[int]float64{3: 0, 4: 20, 5: 3, 9: 70})},
		"a weight":             {[]string{"EXTNAME='WHT'"}, cells(0.25, map[int]float64{3: 0, 4: 0.001, 5: 0.1})},
	} {
		t.Run(name, func(t *testing.T) {
			path := save(t, t.TempDir(), "a.fits", append(unit(true, side, cells(100, star)), unit(false, side, c.plane, c.cards...)...))
			wantCells(t, open(t, Options{}, path), 0, cells(100, map[int]float64{3: nan, 4: nan, 9: 5000}))
			wantCells(t, open(t, Options{Uncalibrated: true}, path), 0, cells(100, star))
		})
	}
}

func TestFramesMayDifferByAFewRows(t *testing.T) {
	dir := t.TempDir()
	for k, rows := range []int{side, side + 2, side - 1} {
		save(t, dir, fmt.Sprint(k, ".fits"), unit(true, rows, sky))
	}
	source := open(t, Options{}, dir)
	if source.Shape() != (Shape{3, side + 2, side}) {
		t.Fatalf("the shape is %v", source.Shape())
	}
	wantCells(t, source, 1, sky)
	wantCells(t, source, 2, func(cell int) float64 {
		if cell >= (side-1)*side {
			return math.NaN()
		}
		return sky(cell)
	})
}
