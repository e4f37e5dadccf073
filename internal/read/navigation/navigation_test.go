package navigation

import (
	"bufio"
	"math"
	"strings"
	"testing"

	"faintrack/model"
)

func TestALogGivesThePlatformBetweenItsFixes(t *testing.T) {
	const midnight = 1709337600 // 2 March 2024
	var n Navigator
	n.Hear("$GPRMC,235959,A,3330.000,S,17959.997,E,0,0,010324,3.5,W\n$HCHDG,1.5,,,,\n$GPGGA,000000,0000.000,N,00000.000,E,1*00\n"+
		"$GPGGA,000001,3330.006,S,17959.997,W,1\n$HEHDT,4.0,T\n", Logged)
	p := n.During(midnight, 2, Compass{})
	want := model.Platform{Oriented: true, Heading: 1, Turn: 6, Located: true, Latitude: -33.50005, Longitude: 180, Travel: model.Pair{9.292, -11.091}}
	if math.Abs(p.Heading-1)+math.Abs(p.Turn-6)+math.Abs(p.Latitude-want.Latitude)+math.Abs(math.Abs(p.Longitude)-180) > 1e-6 ||
		math.Hypot(p.Travel[0]-want.Travel[0], p.Travel[1]-want.Travel[1]) > 0.01 {
		t.Errorf("the platform is %+v, want %+v", p, want)
	}
	if late := n.During(midnight+60, 2, Compass{Known: true, Magnetic: true, Heading: 10}); late.Located || late.Heading != 6.5 {
		t.Errorf("a minute later it is %+v", late)
	}
}

func TestLinesMayEndInAnyWay(t *testing.T) {
	const noon = 1709294400 // 1 March 2024
	for _, end := range []string{"\n", "\r\n", "\r"} {
		log := "$GPRMC,120000,A,3330.000,N,01000.000,E,0,0,010324,," + end + "$HEHDT,4.0,T" + end
		var whole, streamed Navigator
		whole.Hear(log, Logged)
		lines := bufio.NewScanner(strings.NewReader(log))
		for lines.Split(ScanLines); lines.Scan(); {
			if strings.Count(lines.Text(), "$") > 1 {
				t.Errorf("with %q, a sentence waits for the next", end)
			}
			streamed.Hear(lines.Text(), noon)
		}
		for _, n := range []*Navigator{&whole, &streamed} {
			if p := n.During(noon, 2, Compass{}); math.Abs(p.Latitude-33.5)+math.Abs(p.Heading-4) > 1e-6 {
				t.Errorf("with %q the platform is %+v", end, p)
			}
		}
	}
}

func FuzzSentences(f *testing.F) {
	f.Add("$GPRMC,235959,A,3330.000,S,17959.997,E,0,0,010324,3.5,W\n$HCHDG,1.5,,,,\n$GPGLL,3330.1,S,17959.1,W,000001,A\n$HETHS,4,A")
	f.Fuzz(func(t *testing.T, lines string) {
		var n Navigator
		n.Hear(lines, Logged)
		if p := n.During(n.clock, 2, Compass{}); !(math.Abs(p.Latitude) <= 90) || math.IsNaN(p.Longitude+p.Heading+p.Turn+p.Travel[0]+p.Travel[1]) {
			t.Errorf("the platform is %+v", p)
		}
	})
}
