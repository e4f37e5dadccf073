package video

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
	"strings"
)

// probe is what ffprobe says of a video.
type probe struct {
	Format struct {
		Name string `json:"format_name"`
	}
	Streams []struct {
		frame
		TimeBase string `json:"time_base"`
		Codec    string `json:"codec_name"`
		Fields   string `json:"field_order"`
	}
	Packets []struct {
		Tick  *int64 `json:"pts"`
		Flags string
	}
	Frames    []frame
	complaint string
}

type frame struct {
	Width, Height int
	Format        string `json:"pix_fmt"`
	Tick          *int64 `json:"best_effort_timestamp"`
}

// survey lists the frames of a video: from its packets if each is surely one frame, and otherwise by decoding it.
func survey(path string) (probe, error) {
	p, err := ask(path, "-show_entries", "format=format_name:stream=time_base,codec_name,field_order,width,height,pix_fmt:packet=pts,flags")
	if err == nil && !p.countPackets() {
		p, err = ask(path, "-threads", "0", "-skip_loop_filter", "all", "-show_entries", "stream=time_base:frame=width,height,pix_fmt,best_effort_timestamp")
	}
	if err != nil || len(p.Frames) == 0 || len(p.Streams) == 0 {
		return p, fmt.Errorf("is no video that ffmpeg can read: %s", cmp.Or(p.complaint, "it has no frames"))
	}
	return p, nil
}

func ask(path string, question ...string) (p probe, err error) {
	command := exec.Command("ffprobe", slices.Concat(source(path), []string{"-select_streams", "V:0", "-of", "json=c=1"}, question)...)
	var log bytes.Buffer
	command.Stderr = &log
	answer, err := command.Output()
	if err == nil {
		err = json.Unmarshal(answer, &p)
	}
	text := strings.TrimSpace(log.String())
	p.complaint = text[strings.LastIndexByte(text, '\n')+1:]
	return p, err
}

// countPackets makes a frame of each, and reports whether that is sure to be right. It is not if a packet may hold one
// field or a frame that is never shown, or if the video was cut where the first frames depend on what is gone.
func (p *probe) countPackets() bool {
	if len(p.Streams) != 1 || len(p.Packets) == 0 || p.complaint != "" {
		return false
	}
	s, first := p.Streams[0], p.Packets[0]
	indexed := strings.HasPrefix(p.Format.Name, "mov,") || strings.HasPrefix(p.Format.Name, "matroska,")
	if !indexed || !slices.Contains([]string{"h264", "hevc", "ffv1", "prores"}, s.Codec) || s.Fields != "progressive" || s.Format == "" || !strings.Contains(first.Flags, "K") {
		return false
	}
	for _, packet := range p.Packets {
		if packet.Tick == nil || *packet.Tick < *first.Tick || strings.ContainsAny(packet.Flags, "DC") { // discarded or corrupt
			return false
		}
		s.Tick = packet.Tick
		p.Frames = append(p.Frames, s.frame)
	}
	slices.SortFunc(p.Frames, func(a, b frame) int { return cmp.Compare(*a.Tick, *b.Tick) })
	return len(slices.CompactFunc(slices.Clone(p.Frames), func(a, b frame) bool { return *a.Tick == *b.Tick })) == len(p.Frames)
}
