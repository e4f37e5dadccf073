//go:build unix

package e2e

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// browser is a tab of headless Chromium. Its test fails if the page writes to the
// console, or asks for anything from beyond its own address.
type browser struct {
	*testing.T
	ctx context.Context
}

// chromium returns the browser's path, or skips the test.
func chromium(t *testing.T) string {
	long(t)
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Skip("there is no Chromium on PATH, so the page is not tested")
	return ""
}

func browse(t *testing.T, program, address string) browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program), chromedp.StartTimeout(deadline), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), deadline)
	t.Cleanup(cancel)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)

	var complaints output
	check(chromedp.Listen(ctx, func(event any) {
		switch e := event.(type) {
		case *runtime.EventConsoleAPICalled:
			fmt.Fprintln(&complaints, "console:", e.Type)
		case *runtime.EventExceptionThrown:
			fmt.Fprintln(&complaints, e.ExceptionDetails.Text, e.ExceptionDetails.Exception.Description)
		case *log.EventEntryAdded:
			fmt.Fprintln(&complaints, e.Entry.Text)
		case *network.EventRequestWillBeSent:
			if url := e.Request.URL; !strings.HasPrefix(url, address) && !strings.HasPrefix(url, "data:") && !strings.HasPrefix(url, "blob:") {
				fmt.Fprintln(&complaints, "a request for", url)
			}
		}
	}))
	t.Cleanup(func() {
		if text := complaints.String(); text != "" {
			t.Errorf("the page misbehaved:\n%s", text)
		}
	})
	b := browser{t, ctx}
	b.do(chromedp.EmulateViewport(1300, 1600), chromedp.Navigate(address))
	return b
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b browser) click(selectors ...string) {
	b.Helper()
	for _, selector := range selectors {
		b.do(chromedp.Click(chromedp.CSS(selector)))
	}
}

func (b browser) press(keys string) { b.do(chromedp.KeyEvent(keys)) }

func evaluate[T any](b browser, format string, args ...any) T {
	b.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](fmt.Sprintf(format, args...)))
	if err != nil {
		b.Fatal(err)
	}
	return value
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
	whole := must(png.Decode(bytes.NewReader(must(chromedp.Run(b.ctx, chromedp.CaptureScreenshot())))))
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
