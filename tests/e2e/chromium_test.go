//go:build unix

package e2e

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	downloads "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// chromium is a driver. Its test fails if the page writes to the console, or asks for anything from beyond its own address.
type chromium struct {
	*testing.T
	ctx context.Context
}

func startChromium(t *testing.T, program, address, saved string) driver {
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
			if !strings.Contains(e.Entry.Text, "net::ERR_") { // some tests stop the view
				fmt.Fprintln(&complaints, e.Entry.Text)
			}
		case *network.EventRequestWillBeSent:
			if url := e.Request.URL; !strings.HasPrefix(url, address) && !strings.HasPrefix(url, "about:") && !strings.HasPrefix(url, "data:") && !strings.HasPrefix(url, "blob:") {
				fmt.Fprintln(&complaints, "a request for", url)
			}
		}
	}))
	t.Cleanup(func() {
		if text := complaints.String(); text != "" {
			t.Errorf("the page misbehaved:\n%s", text)
		}
	})
	c := chromium{t, ctx}
	c.resize(1300, 1600)
	must(chromedp.Call(ctx, downloads.SetDownloadBehavior, downloads.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: saved}))
	return c
}

func (c chromium) do(step chromedp.Action[chromedp.Void]) {
	if err := chromedp.Do(c.ctx, step); err != nil {
		c.Fatal(err)
	}
}

func (c chromium) open(address string)        { c.do(chromedp.Navigate(address)) }
func (c chromium) resize(width, height int64) { c.do(chromedp.EmulateViewport(width, height)) }
func (c chromium) clickOn(selector string)    { c.do(chromedp.Click(chromedp.CSS(selector))) }
func (c chromium) press(keys string)          { c.do(chromedp.KeyEvent(keys)) }
func (c chromium) screenshot() []byte         { return must(chromedp.Run(c.ctx, chromedp.CaptureScreenshot())) }

func (c chromium) point(x, y float64) {
	c.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
}

func (c chromium) evaluate(script string) (json.RawMessage, error) {
	text, err := chromedp.Run(c.ctx, chromedp.Evaluate[string]("JSON.stringify(("+script+") ?? null)"))
	return json.RawMessage(text), err
}
