package convert

import (
	"bufio"
	"encoding/xml"
	"fmt"

	"faintrack/internal/read/table"
)

func isbi(out *bufio.Writer, tracks table.Tracks, _ Options) error {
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
