// Package video reads video files through ffmpeg. Of the formats it imports only array.
package video

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"

	"faintrack/internal/read/frames/array"
)

// notContainers are the formats of ffmpeg that name other files or hosts, draw text, or take any bytes for pictures.
var notContainers = strings.Fields("concat hls dash imf webm_dash_manifest sdp rtp rtsp sap image2 vobsub avisynth vapoursynth lavfi " +
	"tty bin xbin adf idf rawvideo bitpacked v210 v210x data")

var demuxer = regexp.MustCompile(`(?m)^ D[E ][d ]? +([\w,]+) `)

// containers lists all the others that the installed ffmpeg knows.
var containers = sync.OnceValue(func() string {
	listing, _ := exec.Command("ffprobe", "-hide_banner", "-demuxers").Output() // then no file can be read, which is reported
	var names []string
	for _, match := range demuxer.FindAllStringSubmatch(string(listing), -1) {
		if !slices.Contains(notContainers, match[1]) {
			names = append(names, match[1])
		}
	}
	return strings.Join(names, ",")
})

// source keeps ffmpeg to the one file.
func source(path string) []string {
	return []string{"-v", "error", "-protocol_whitelist", "file", "-format_whitelist", containers(), "-i", "file:" + path}
}

// Is reports whether ffmpeg is installed, and is sure that a file is a video.
func Is(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	answer, _ := exec.Command("ffprobe", append(source(path), "-select_streams", "V:0", "-of", "csv=p=0", "-show_entries", "stream=width:format=probe_score")...).Output()
	const doubtful = 25 // the score up to which ffmpeg itself warns of a wrong guess
	var width, score int
	_, err := fmt.Sscan(strings.ReplaceAll(string(answer), ",", " "), &width, &score)
	return err == nil && width > 0 && score > doubtful
}

var depth = regexp.MustCompile(`(9|10|12|14|16|48|64|f32|f16)[lb]e$`)

// output returns the format in which to ask for pixels, so that they keep the values that the file stores.
func output(stored string, colours bool) (format string, sample array.Sample, err error) {
	bits := depth.FindStringSubmatch(stored)
	switch sample = (array.Sample{Kind: array.Unsigned, Size: 2}); {
	case strings.HasPrefix(stored, "grayf32") && !colours:
		return "grayf32le", array.Sample{Kind: array.Float, Size: 4}, nil
	case bits != nil && bits[1][0] == 'f':
		return "", sample, fmt.Errorf("has pixels of the kind %s, which ffmpeg would clip; save them as TIFF", stored)
	case bits == nil && colours:
		return "rgb24", array.Sample{Kind: array.Unsigned, Size: 1}, nil
	case bits == nil:
		return "gray", array.Sample{Kind: array.Unsigned, Size: 1}, nil
	case colours:
		return "rgb48le", sample, nil
	case bits[1] == "48" || bits[1] == "64":
		return "gray16le", sample, nil
	}
	return "gray" + bits[1] + "le", sample, nil
}

// asStored is a filter that stops ffmpeg from stretching television's range, which cuts off all that is below black.
const asStored = "scale=in_range=full:out_range=full"

// Arrays returns the first video stream of a file: its colours, or else its luminance.
func Arrays(path string, colours bool) ([]array.Array, error) {
	for _, program := range []string{"ffprobe", "ffmpeg"} {
		if _, err := exec.LookPath(program); err != nil {
			return nil, fmt.Errorf("is a video, and %s is not on the PATH; install ffmpeg to read it", program)
		}
	}
	p, err := survey(path)
	if err != nil {
		return nil, err
	}

	first := p.Frames[0]
	format, sample, err := output(first.Format, colours)
	if err != nil {
		return nil, err
	}
	a := array.Array{
		Name: "the video", Shape: []int{len(p.Frames), first.Height, first.Width, 1}, Axes: "TYXC", Colour: colours,
		Sample: sample, Type: first.Format, Room: math.MaxInt64,
	}
	if p.complaint != "" {
		a.Notes = []string{"the video may be damaged; ffmpeg says: " + p.complaint}
	}
	if colours {
		a.Shape[3] = 3
	}

	var over, under float64
	_, _ = fmt.Sscanf(p.Streams[0].TimeBase, "%g/%g", &over, &under) // a clock that is not finite is not used
	clock := array.Clock{Name: "the video's time stamps", Resolution: over / under}
	for n, f := range p.Frames {
		if f.Width != first.Width || f.Height != first.Height {
			return nil, fmt.Errorf("changes its size from %d×%d to %d×%d at frame %d; cut it there", first.Width, first.Height, f.Width, f.Height, n)
		}
		seconds := math.NaN()
		if f.Tick != nil {
			seconds = float64(*f.Tick) * over / under
		}
		clock.Seconds = append(clock.Seconds, seconds)
	}
	a.Clocks = []array.Clock{clock}
	a.Data = array.Streamed(func() (io.Reader, error) { return decode(path, format, a) })
	return []array.Array{a}, nil
}

// decoder is a running ffmpeg, which has so many bytes of pixels left to give.
type decoder struct {
	pixels  io.Reader
	command *exec.Cmd
	left    int
}

func decode(path, format string, a array.Array) (io.Reader, error) {
	// With a frame to each second, none is doubled or dropped to even out the rate. A frame of another size fails
	// the crop, where it would otherwise be scaled.
	filters := fmt.Sprintf("settb=1,setpts=N,crop='iw*eq(iw,%d)*eq(ih,%d)':ih:exact=1,%s", a.Shape[2], a.Shape[1], asStored)
	command := exec.Command("ffmpeg", slices.Concat([]string{"-nostdin", "-noautorotate"}, source(path),
		[]string{"-map", "0:V:0", "-vf", filters, "-r", "1", "-f", "rawvideo", "-pix_fmt", format, "-"})...)
	out, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	return &decoder{out, command, array.Product(array.Product(a.Shape...), a.Sample.Size)}, err
}

func (d *decoder) Read(dst []byte) (int, error) {
	n, err := d.pixels.Read(dst)
	if d.left -= n; errors.Is(err, io.EOF) && d.left > 0 {
		err = errors.New("a frame that its index lists cannot be decoded, or is of another size")
	}
	return n, err
}

func (d *decoder) Close() error {
	_ = d.command.Process.Kill() // it may have ended
	if err := d.command.Wait(); !errors.As(err, new(*exec.ExitError)) {
		return err
	}
	return nil
}
