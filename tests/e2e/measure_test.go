//go:build unix

package e2e

import (
	"path/filepath"
	"testing"
)

func TestAstrometryAgreesWithAstropyAndTheValidator(t *testing.T) {
	long(t)
	spawn(t, python(t, "astropy", "ades", "pandas"), "testdata/astrometry.py", binary()).exits(0, "OK")
}

func TestParticlesAreMeasuredInTheUnitsOfTheirFile(t *testing.T) {
	long(t)
	spawn(t, python(t, "pytrackmate", "tifffile", "pandas"), "testdata/microscopy.py", binary()).exits(0, "all agree")
}

func TestAReportOfAstrometryNeedsAStationAndASky(t *testing.T) {
	long(t)
	dir := t.TempDir()
	pipeline(t, "run", "--config", "faint", "--set", "scenario={frames: 30, snr: 20}", "--no-report", "--out", dir).exits(0)
	convert := line("convert", dir, "--to", "ades", "--out", filepath.Join(dir, "report.psv"))
	pipeline(t, convert).exits(2, "--station")
	pipeline(t, convert, "--station", "568").exits(1, "no ra and dec")
}
