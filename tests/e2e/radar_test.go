//go:build unix

package e2e

import (
	"bytes"
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"faintrack/internal/read/radar/radartest"
)

// A voyage has a ship that turns by 90° at 10 knots, a buoy, and a vessel that crosses at 12 knots on a course of 250°.
// Places are metres north, and east as the imaginary part, so that a phase is a bearing.
const (
	knot, turning, rotation = 1852 / 3600.0, math.Pi / 200, 2.5
	departure               = 1709294400 // noon on 1 March 2024
	// These are the metres in a degree at 53° N.
	perLatitude, perLongitude = 111286.6, 67137.2
	buoy                      = 700 + 500i
)

func ship(t float64) (place complex128, heading float64) {
	return 10 * knot * (cmplx.Rect(1, turning*t) - 1) / complex(0, turning), turning * t
}

func vessel(t float64) complex128 { return -300 + 1000i + cmplx.Rect(12*knot*t, 250*math.Pi/180) }

// voyage returns the video and the navigation of so many rotations. Cells last some nanoseconds.
func voyage(rotations int, duration func(rotation int) uint32) (datagrams []radartest.Datagram) {
	const spokes, cells = 512, 256
	random := rand.New(rand.NewPCG(1, 2))
	for n := range rotations*spokes + 1 {
		t := rotation * (float64(n) + 0.5) / spokes
		place, heading := ship(t)
		if n%200 == 0 {
			fix := radartest.Sentence("GPGLL,%09.4f,N,%010.4f,E,%s,A", 5300+60*real(place)/perLatitude, 500+60*imag(place)/perLongitude, time.Unix(departure+int64(t), 0).UTC().Format("150405"))
			datagrams = append(datagrams, radartest.Datagram{Time: departure + t, Data: append(fix, radartest.Sentence("HEHDT,%.2f,T", heading*180/math.Pi)...)})
		}
		v := radartest.Video{
			Start: uint16(n * 128), End: uint16(n*128 + 128), Duration: duration(n / spokes), Resolution: 4, Part: 64, Cells: make([]uint32, cells), Clock: uint32(128 * (43200 + t)),
		}
		bin := float64(v.Duration) * 0.1499
		for k := range v.Cells {
			at, value := place+cmplx.Rect((float64(k)+0.5)*bin, heading+2*math.Pi*t/rotation), 40+5*random.NormFloat64()
			for _, echo := range []complex128{buoy, vessel(t)} {
				if distance := cmplx.Abs(at-echo) / 12; distance < 5 {
					value += 60 * math.Exp(-distance*distance/2)
				}
			}
			v.Cells[k] = uint32(value)
		}
		datagrams = append(datagrams, radartest.Datagram{Time: departure + t, Data: v.Block()})
	}
	return datagrams
}

func TestTracksFromAShipUnderWayAreOverTheGround(t *testing.T) {
	long(t)
	var file bytes.Buffer
	check(radartest.WritePcap(&file, voyage(40, func(int) uint32 { return 50 })))
	capture := writeFile(t.TempDir(), "voyage.pcap", file.Bytes())
	for _, command := range [][]string{{"run"}, {"run", "--config", "auto"}, {"track", "--still"}} {
		out := t.TempDir()
		pipeline(t, command, capture, "--out", out, "--no-report").exits(0)
		pipeline(t, "convert", out, "--to", "geojson", "--out", filepath.Join(out, "map.json")).exits(0)
		var chart struct {
			Features []struct {
				Geometry   struct{ Coordinates json.RawMessage }
				Properties struct {
					Time, Course []float64
					Knots        []float64 `json:"speed_knots"`
				}
			}
		}
		check(json.Unmarshal(must(os.ReadFile(filepath.Join(out, "map.json"))), &chart))
		var moored, course, speed []float64
		for _, f := range chart.Features {
			var line [][2]float64
			_ = json.Unmarshal(f.Geometry.Coordinates, &line) // a lone point is no line
			for i, p := range line {
				at, when := complex((p[1]-53)*perLatitude, (p[0]-5)*perLongitude), f.Properties.Time[i]-departure
				switch {
				case when < 15*rotation:
				case cmplx.Abs(at-buoy) < 10:
					moored = append(moored, f.Properties.Knots[i])
				case cmplx.Abs(at-vessel(when)) < 15:
					course, speed = append(course, math.Abs(f.Properties.Course[i]-250)), append(speed, math.Abs(f.Properties.Knots[i]/12-1))
				}
			}
		}
		// Auto takes the buoy for part of the scene.
		if len(moored) < 20 && !slices.Contains(command, "auto") || len(course) < 20 {
			t.Fatalf("%v: the buoy has %d positions, and the vessel %d", command, len(moored), len(course))
		}
		t.Logf("%v: the buoy makes %.2f knots, and the vessel is off by %.1f° and %.1f%%; at worst %.2f, %.1f° and %.1f%%",
			command, rms(moored), rms(course), 100*rms(speed), slices.Max(append(moored, 0)), slices.Max(course), 100*slices.Max(speed))
		if rms(moored) > 0.3 || rms(course) > 3 || rms(speed) > 0.05 {
			t.Fail()
		}
	}
}

func rms(values []float64) (sum float64) {
	for _, v := range values {
		sum += v * v
	}
	return math.Sqrt(sum / float64(max(1, len(values))))
}

func TestARadarOnMulticastGoesOnTheMapAndChangesItsRange(t *testing.T) {
	long(t)
	if !inNamespaces(t, "-n") {
		return
	}
	spawn(t, "ip", "link", "set", "lo", "up", "multicast", "on").exits(0)
	spawn(t, "ip", "route", "add", "224.0.0.0/4", "dev", "lo").exits(0)
	const group = "239.1.2.3:8600"
	s, out, plotter := startSite(t), t.TempDir(), freeAddress()
	s.stages("a", downstream[:3]...)
	s.stage("a", "ingest", "--live", "any", "--psf", 1.5)
	export := s.exporter(out, "--no-report", "--json", "--nmea", "--listen", plotter)
	sensor := s.command("sensor", "udp://"+group+"?localaddr=127.0.0.1", "--run", "a", "--place", "53,5").says("listening")
	var sentences output
	await(t, "the plotter's port", func() bool {
		conn, err := net.Dial("tcp", plotter)
		if err == nil {
			go func() { _, _ = conn.(*net.TCPConn).WriteTo(&sentences) }()
		}
		return err == nil
	})

	radar := must(net.Dial("udp", group))
	defer radar.Close()
	for i, d := range voyage(14, func(rotation int) uint32 { return uint32(50 + 25*(rotation/10)) }) {
		must(radar.Write(d.Data))
		if i%64 == 0 {
			must(radar.Write(d.Data[:len(d.Data)/2]))
			time.Sleep(20 * time.Millisecond)
		}
	}
	awaitFrames(t, out, 13)
	sensor.says("garbled")
	export.says(`"latitude":53.0`, `"speed_knots"`, "the range changed from 1919 m to 2878 m")
	await(t, "a target's place", func() bool { return strings.Contains(sentences.String(), "$RATLL,01,5") })
	if tracks := string(tracksIn(out)); !strings.Contains(tracks, "latitude,longitude,course,speed_knots") || !strings.Contains(tracks, ",53.00") {
		t.Errorf("the tracks are %s", tracks)
	}
}
