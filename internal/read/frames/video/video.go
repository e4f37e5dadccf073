// Package video reads video files through ffmpeg. Of the formats it imports only array.
package video

import (
	"bytes"
	"cmp"
	"encoding/json"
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

type probe struct {
	Streams []struct {
		TimeBase string `json:"time_base"`
	}
	Frames []struct {
		Width, Height int
		Format        string `json:"pix_fmt"`
		Tick          *int64 `json:"best_effort_timestamp"`
	}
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
	// Only decoding gives the true number of frames, but it need not be done well.
	command := exec.Command("ffprobe", append(source(path), "-threads", "0", "-skip_loop_filter", "all", "-select_streams", "V:0", "-of", "json=c=1",
		"-show_entries", "stream=time_base:frame=width,height,pix_fmt,best_effort_timestamp")...)
	var complaints bytes.Buffer
	command.Stderr = &complaints
	var p probe
	if answer, err := command.Output(); err != nil || json.Unmarshal(answer, &p) != nil || len(p.Frames) == 0 || len(p.Streams) == 0 {
		return nil, fmt.Errorf("is no video that ffmpeg can read: %s", cmp.Or(lastLine(&complaints), "it has no frames"))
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
	if complaint := lastLine(&complaints); complaint != "" {
		a.Notes = []string{"the video may be damaged; ffmpeg says: " + complaint}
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
	a.Data = array.Streamed(func() (io.Reader, error) { return decode(path, format) })
	return []array.Array{a}, nil
}

func lastLine(complaints *bytes.Buffer) string {
	text := strings.TrimSpace(complaints.String())
	return text[strings.LastIndexByte(text, '\n')+1:]
}

// decoder is a running ffmpeg.
type decoder struct {
	io.Reader
	command *exec.Cmd
}

func decode(path, format string) (io.Reader, error) {
	// With a frame to each second, none is doubled or dropped to even out the rate.
	command := exec.Command("ffmpeg", append(append([]string{"-nostdin", "-noautorotate"}, source(path)...),
		"-map", "0:V:0", "-vf", "settb=1,setpts=N,"+asStored, "-r", "1", "-f", "rawvideo", "-pix_fmt", format, "-")...)
	out, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	return &decoder{out, command}, err
}

func (d *decoder) Close() error {
	_ = d.command.Process.Kill() // it may have ended
	if err := d.command.Wait(); !errors.As(err, new(*exec.ExitError)) {
		return err
	}
	return nil
}
