package sensor

import (
	"bytes"
	"errors"
	"io"
	"math"
	"net"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"faintrack/internal/read/frames"
	"faintrack/internal/runinfo"
	"faintrack/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestNoPasswordIsRepeated(t *testing.T) {
	for _, address := range []string{
		"rtsp://me:sesame@cam/live", "rtsp://me:a@b/c?sesame@cam/live", "rtsp://me:se%73ame@cam/live", "srt://cam:9000?passphrase=sesame",
		"http://cam/live?user=me@there&pwd=sesame", "rtsp://cam/user=admin&password=sesame&channel=1", "rtsp://cam/user=admin_password=sesame_channel=1",
	} {
		shown := Redact(address) + hide(address+": no; nor sesame", address)
		if strings.Contains(shown, "sesame") || strings.Contains(shown, "%73") || !strings.Contains(shown, "cam") {
			t.Errorf("%s is shown as %s", address, shown)
		}
	}
}

func TestTheCaptureOfAHarbourHasItsFramesFromAFileAndFromUDP(t *testing.T) {
	const path, reference = "../../../../shared/data/spokes/4g-heading.pcap.gz", "../../../../shared/data/harbour/polar.npy"
	if _, err := os.Stat(path); err != nil || testing.Short() {
		t.Skip("it needs " + path + ", and time")
	}
	var all []runinfo.Sensed
	file := must(Options{}.Open(t.Context(), path))
	defer file.Close()
	for frame, err := file.Next(); !errors.Is(err, io.EOF); frame, err = file.Next() {
		all = append(all, must(frame, err))
	}
	polar := must(frames.Options{}.Open([]string{reference}))
	defer polar.Close()
	if len(all) != 1+polar.Shape().Frames {
		t.Fatalf("there are %d rotations", len(all))
	}
	for k, frame := range all[1:] {
		for i, want := range must(polar.Read(k)) {
			if got := frame.Pixels[i/1024*4*1024+i%1024]; got != want {
				t.Fatalf("cell %d of rotation %d is %g, want %g", i, k+1, got, want)
			}
		}
	}

	probe := must(net.ListenPacket("udp", "127.0.0.1:0"))
	address := probe.LocalAddr().String()
	must(0, probe.Close())
	socket := must(listen(t.Context(), "udp://"+address))
	live := must(Options{}.openRadar(t.Context(), address, socket))
	defer live.Close()
	go func() {
		capture, out := must(openCapture(path)), must(net.Dial("udp", address))
		defer capture.Close()
		defer out.Close()
		for d, err := capture.Next(); err == nil; d, err = capture.Next() {
			_, _ = out.Write(d.Data)
			_, _ = out.Write(bytes.Repeat([]byte{240}, len(d.Data)%700))
			time.Sleep(2 * time.Millisecond)
		}
	}()
	same := func(a, b model.Pixels) bool {
		return slices.EqualFunc(a, b, func(a, b float32) bool { return math.Float32bits(a) == math.Float32bits(b) })
	}
	for k, want := range all {
		if got := must(live.Next()); !same(got.Pixels, want.Pixels) || got.Sensing.Bin != want.Sensing.Bin {
			t.Fatalf("rotation %d differs over UDP", k)
		}
	}
}
