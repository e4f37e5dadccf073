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
	"os/exec"
	"regexp"
	"strings"

	"faintrack/internal/read/frames/array"
)

// source keeps ffmpeg to the one file: a playlist could name others, or a host.
func source(path string) []string {
	return []string{
		"-v", "error", "-protocol_whitelist", "file",
		"-format_whitelist", "avi,mov,matroska,asf,flv,ogg,mpeg,mpegts,mpegvideo,h264,hevc,m4v,mjpeg,jpeg_pipe,mxf,cine,nut,dv,yuv4mpegpipe", "-i", "file:" + path,
	}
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

var deep = regexp.MustCompile(`(9|10|12|14|16|48|64|32)[lb]e$`)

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
	a := array.Array{
		Name: "the video", Shape: []int{len(p.Frames), first.Height, first.Width, 1}, Axes: "TYXC", Colour: colours,
		Sample: array.Sample{Kind: array.Unsigned, Size: 1}, Type: first.Format, Room: math.MaxInt64,
	}
	if complaint := lastLine(&complaints); complaint != "" {
		a.Notes = []string{"the video may be damaged; ffmpeg says: " + complaint}
	}
	formats := [2]string{"gray", "gray16le"}
	if colours {
		formats, a.Shape[3] = [2]string{"rgb24", "rgb48le"}, 3
	}
	if deep.MatchString(first.Format) {
		a.Sample.Size = 2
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
	a.Data = array.Streamed(func() (io.Reader, error) { return decode(path, formats[a.Sample.Size-1]) })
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
		"-map", "0:V:0", "-vf", "settb=1,setpts=N", "-r", "1", "-f", "rawvideo", "-pix_fmt", format, "-")...)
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
