package radar

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"faintrack/internal/read/radar/radartest"
)

// messages has every resolution, both headers and each size of part.
func messages() (all []radartest.Video) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 6 {
		v := radartest.Video{
			Start: uint16(65500 + 16*i), End: uint16(65516 + 16*i), First: uint32(3 * i), Duration: 50, Femto: i%2 == 1,
			Resolution: i + 1, Part: []int{4, 64, 256}[i%3], Cells: make([]uint32, 101), Clock: uint32(5_000_000 + i),
		}
		if v.Femto {
			v.Duration = 12_345_678
		}
		for k := range v.Cells {
			v.Cells[k] = random.Uint32() >> (32 - 1<<i)
		}
		all = append(all, v)
	}
	return all
}

func pcapOf(t testing.TB) []byte {
	var file bytes.Buffer
	var datagrams []radartest.Datagram
	for _, v := range messages() {
		datagrams = append(datagrams, radartest.Datagram{Time: 1.7e9, Data: v.Block()})
	}
	if err := radartest.WritePcap(&file, datagrams); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestCategory240HasItsCells(t *testing.T) {
	for _, v := range messages() {
		spokes, valid := Decode(slices.Concat([]byte{34, 0, 4, 0}, v.Block(), v.Block()))
		if !valid || len(spokes) != 2 || !slices.EqualFunc(spokes[1].Samples, v.Cells, func(a float32, b uint32) bool { return a == float32(b) }) {
			t.Errorf("with a resolution of %d the spokes are %v", v.Resolution, spokes)
		}
		for length := range len(v.Block()) {
			if _, valid := Decode(v.Block()[:length]); valid {
				t.Fatalf("the first %d bytes of a message are valid", length)
			}
		}
	}
}

func TestCategory240IsReadAsByTshark(t *testing.T) {
	if _, err := exec.LookPath("tshark"); err != nil {
		t.Skip("it needs tshark")
	}
	path := filepath.Join(t.TempDir(), "video.pcap")
	if err := os.WriteFile(path, pcapOf(t), 0o666); err != nil {
		t.Fatal(err)
	}
	pdml, err := exec.Command("tshark", "-r", path, "-T", "pdml").Output()
	packets := strings.Split(string(pdml), "<packet>")[1:]
	if err != nil || len(packets) != len(messages()) || bytes.Contains(pdml, []byte("_ws.malformed")) {
		t.Fatalf("tshark gives %v: %s", err, pdml)
	}
	for i, v := range messages() {
		// field joins an attribute of all the fields whose names end in some way.
		field := func(ending, attribute string) (values string) {
			for line := range strings.Lines(packets[i]) {
				if _, rest, found := strings.Cut(line, " "+attribute+`="`); found && strings.Contains(line, `name="asterix.240_`) && strings.Contains(line, ending+`" `) {
					values += rest[:strings.IndexByte(rest, '"')]
				}
			}
			return values
		}
		number := func(ending string) float64 {
			value, _ := strconv.ParseFloat(field(ending, "show"), 64)
			return value
		}
		spokes, _ := Decode(v.Block())
		s, seconds := spokes[0], number("CELLDUR")*map[bool]float64{false: 1e-9, true: 1e-15}[v.Femto]
		ours := []float64{360 * s.Start, 360 * math.Mod(s.Start+s.Width, 1), float64(s.First), s.Bin, float64(len(s.Samples)), s.Clock}
		theirs := []float64{number("STARTAZ"), number("ENDAZ"), number("STARTRG"), seconds * lightSpeed / 2, number("NBCELLS"), number("140_VALUE")}
		if !slices.EqualFunc(ours, theirs, func(a, b float64) bool { return math.Abs(a-b) < 1e-6 }) {
			t.Errorf("message %d has %v, and for tshark %v", i, ours, theirs)
		}
		// It shows no value for the cells, only where they are in the packet.
		const headers = 42
		at, _ := strconv.Atoi(field(map[int]string{4: "_050", 64: "_051", 256: "_052"}[v.Part]+"_VALUE", "pos")[:2])
		stored := v.Block()[at-headers:][:int(number("NBVB"))]
		digits, bits := "", 1<<int(number("048_RES")-1)
		for _, b := range stored {
			digits += fmt.Sprintf("%08b", b)
		}
		for k, sample := range s.Samples {
			if want, _ := strconv.ParseUint(digits[k*bits:][:bits], 2, 32); sample != float32(want) {
				t.Fatalf("cell %d of message %d is %g, and for tshark %d", k, i, sample, want)
			}
		}
	}
}

func TestEachNavicoHeaderGivesItsRange(t *testing.T) {
	for header, want := range map[string]float64{
		"0044 8000 0000 ffff a007 0000": 488, "0044 0002 0000 ffff ffff 0000": 512 * 64, "0044 0002 0000 ffff 0030 0000": 12288,
		"0044 0d0e 0000 ffff 1027 0100": 75536 * 10 / math.Sqrt2,
	} {
		datagram := radartest.Navico(0, 0, 0, [][]byte{make([]byte, navicoBins)})
		fields, _ := hex.DecodeString(strings.ReplaceAll(header, " ", ""))
		copy(datagram[navicoHeader+4:], fields)
		if spokes, _ := Decode(datagram); len(spokes) != 1 || math.Abs(spokes[0].Bin*navicoBins-want) > 1e-6 || spokes[0].Compass.Known {
			t.Errorf("the header %s gives %.40v", header, spokes)
		}
	}
}

func TestARotationHasItsTimeAndItsHeadingAndLacksWhatWasLost(t *testing.T) {
	var antenna Antenna
	var rotations []*Rotation
	const period, lost, north = 2.5, 100, 1<<14 | 4090
	for n := 40; n < 3*64; n++ { // 64 datagrams a turn
		spokes, _ := Decode(radartest.Navico(n%64*64, north&^4095|(north+n/8)&4095, 500, slices.Repeat([][]byte{slices.Repeat([]byte{3, 15}, 512)}, 32)))
		for i := 0; i < len(spokes) && n != lost; i++ {
			if r := antenna.Add(spokes[i], 1000+period*(float64(n)+float64(i)/32)/64); r != nil {
				rotations = append(rotations, r)
			}
		}
	}
	if rotations = append(rotations, antenna.Flush()); len(rotations) != 2 || rotations[1] == nil {
		t.Fatalf("there are %d rotations", len(rotations))
	}
	r := rotations[0]
	if math.Abs(r.Time-1003.75)+math.Abs(r.Period-period) > 1e-6 || r.Rows != 2048 || r.Bin*float64(r.Columns) != 500 || math.Abs(r.Compass.Heading-0.48) > 0.05 {
		t.Errorf("the rotation is at %g, takes %g, and has %d rows, bins of %g and %+v", r.Time, r.Period, r.Rows, r.Bin, r.Compass)
	}
	for i, v := range r.Pixels {
		if missing := i/r.Columns/32 == lost%64; missing != math.IsNaN(float64(v)) || !missing && v != []float32{3, 15}[i%2] {
			t.Fatalf("cell %d is %g", i, v)
		}
	}
}

func FuzzDatagrams(f *testing.F) {
	for _, v := range messages() {
		f.Add(v.Block(), uint16(9000))
	}
	f.Add(radartest.Navico(0, 7, 500, [][]byte{make([]byte, navicoBins)}), uint16(9000))
	f.Fuzz(func(t *testing.T, datagram []byte, step uint16) {
		var antenna Antenna
		spokes, _ := Decode(datagram)
		for n := range 12 {
			for _, s := range spokes[:min(len(spokes), 4)] {
				s.Start = math.Mod(s.Start+float64(n)*float64(step)/65536, 1)
				if r := antenna.Add(s, float64(n)); r != nil && (len(r.Pixels) != r.Rows*r.Columns || !(r.Bin > 0) || math.IsNaN(r.Time+r.Period+r.Compass.Heading)) {
					t.Fatalf("a rotation is %d × %d, with bins of %g, at %g", r.Rows, r.Columns, r.Bin, r.Time)
				}
			}
		}
	})
}

func FuzzCapture(f *testing.F) {
	var next bytes.Buffer
	writer, _ := pcapgo.NewNgWriter(&next, layers.LinkTypeEthernet)
	packet := pcapOf(f)[40:][:120]
	if writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(packet), Length: len(packet)}, packet) != nil || writer.Flush() != nil {
		f.Fatal("no pcapng can be written")
	}
	f.Add(next.Bytes())
	f.Add(pcapOf(f))
	f.Fuzz(func(t *testing.T, file []byte) {
		for c, err := OpenCapture(bytes.NewReader(file)); err == nil; {
			var d Datagram
			if d, err = c.Next(); len(d.Data) > longestBlock {
				t.Fatalf("a datagram has %d bytes", len(d.Data))
			}
		}
	})
}
