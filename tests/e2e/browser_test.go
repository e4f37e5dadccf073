//go:build unix

package e2e

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var inFirefox = flag.Bool("firefox", false, "test the page in Firefox, and not in Chromium")

// driver works a tab of a headless browser.
type driver interface {
	open(address string)
	resize(width, height int64)
	clickOn(selector string)
	press(keys string)
	point(x, y float64)
	evaluate(script string) (json.RawMessage, error)
	screenshot() (png []byte)
}

type browser struct {
	*testing.T
	driver
	// saved is the folder of its downloads.
	saved string
}

// findBrowser returns the path of one, or skips the test.
func findBrowser(t *testing.T) string {
	long(t)
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	if *inFirefox {
		names = []string{"firefox-esr", "firefox"}
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skipf("there is no %s on PATH, so the page is not tested", names[0])
	return ""
}

func browse(t *testing.T, program, address string) browser {
	b, start := browser{T: t, saved: t.TempDir()}, startChromium
	if *inFirefox {
		start = startFirefox
	}
	b.driver = start(t, program, address, b.saved)
	b.open(address)
	return b
}

func (b browser) click(selectors ...string) {
	for _, selector := range selectors {
		b.clickOn(selector)
	}
}

// evaluate tries again while the page is being loaded.
func evaluate[T any](b browser, format string, args ...any) (value T) {
	b.Helper()
	await(b, fmt.Sprintf(format, args...), func() bool {
		answer, err := b.evaluate(fmt.Sprintf(format, args...))
		return err == nil && json.Unmarshal(answer, &value) == nil
	})
	return value
}

// saves does something, and returns the path of the file of some name that it saves.
func (b browser) saves(name string, do func()) string {
	b.Helper()
	do()
	path, kept := filepath.Join(b.saved, name), filepath.Join(b.TempDir(), name)
	await(b, name, func() bool {
		info, err := os.Stat(path)
		return err == nil && info.Size() > 0 && len(must(os.ReadDir(b.saved))) == 1
	})
	check(os.Rename(path, kept))
	return kept
}

// download clicks a button that saves a file.
func (b browser) download(button, name string) string {
	return b.saves(name, func() { b.click(button) })
}

// text returns what a reader sees of an element.
func (b browser) text(selector string) string {
	b.Helper()
	return evaluate[string](b, `(e => e?.checkVisibility() ? e.innerText : "")(document.querySelector(%q))`, selector)
}

// shows waits until an element has a text in it.
func (b browser) shows(selector, text string) {
	b.Helper()
	await(b, fmt.Sprintf("%q in %s", text, selector), func() bool { return strings.Contains(b.text(selector), text) })
}

// screen returns what is on the screen within an element.
func (b browser) screen(selector string) image.Image {
	box := evaluate[struct{ Left, Top, Right, Bottom float64 }](b, `(r => ({Left: r.left, Top: r.top, Right: r.right, Bottom: r.bottom}))(document.querySelector(%q).getBoundingClientRect())`, selector)
	whole := must(png.Decode(bytes.NewReader(b.screenshot())))
	return whole.(interface {
		SubImage(image.Rectangle) image.Image
	}).SubImage(image.Rect(int(box.Left), int(box.Top), int(box.Right), int(box.Bottom)))
}

// centroid returns the weighted middle of a picture. It is NaN if nothing has any weight.
func centroid(picture image.Image, within image.Rectangle, weight func(r, g, b float64) float64) (x, y float64) {
	var total float64
	within = within.Intersect(picture.Bounds())
	for row := within.Min.Y; row < within.Max.Y; row++ {
		for column := within.Min.X; column < within.Max.X; column++ {
			r, g, b, _ := picture.At(column, row).RGBA()
			w := math.Max(0, weight(float64(r>>8), float64(g>>8), float64(b>>8)))
			x, y, total = x+w*(float64(column)+0.5), y+w*(float64(row)+0.5), total+w
		}
	}
	return x / total, y / total
}
