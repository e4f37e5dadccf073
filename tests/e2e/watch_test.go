//go:build unix

package e2e

import (
	"fmt"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp/kb"
)

// watch returns a station, with its view in a browser.
func watch(t *testing.T) (s *station, b browser, view *process, address string) {
	program, store := findBrowser(t), t.TempDir()
	site := newSite(t, freeAddress(), store)
	site.startBroker()
	s = site.staff(store)
	view, address = s.view()
	b = browse(t, program, "http://"+address+"/")
	s.send(30, 0)
	b.shows("#now", "frame 29,")
	return s, b, view, address
}

func TestTheLiveViewTellsOfChangesInABrowser(t *testing.T) {
	s, b, _, _ := watch(t)
	amplitude := func() (value float64) {
		must(fmt.Sscan(b.text("#rows tr:last-child td:nth-child(5)"), &value))
		return value
	}
	before := amplitude()
	evaluate[any](b, `document.querySelector("#columns th:last-child button").focus()`)
	b.press(kb.Tab)
	s.send(30, -100)
	b.shows("#events", "Frame 30 begins a new epoch, with new tracks: the sensor's clock went back")
	b.shows("#now", "frame 59,")
	if focus := evaluate[string](b, "document.activeElement.tagName"); focus != "TR" {
		t.Errorf("the focus has gone to %s", focus)
	}

	s.ingest.kill()
	s.startIngest("--psf", 2, "--tracker", "joint")
	s.ingest.says("new settings")
	s.send(30, 100)
	b.shows("#facts", "joint")
	b.shows("#now", "frame 89,")
	if after := amplitude(); after > 1.2*before || after < before/2 {
		t.Errorf("the amplitude was %g, and is %g", before, after)
	}

	b.click("#play")
	s.side = 32
	s.send(30, 130)
	b.shows("#state", "paused")
	b.shows("#events", "Frame 90")
	if now, facts := b.text("#now"), b.text("#facts"); !strings.Contains(now, "frame 89,") || !strings.Contains(facts, "64 × 64") {
		t.Errorf("the paused page has moved on to %s: %s", now, facts)
	}
	b.click("#play")
	b.shows("#facts", "32 × 32")
}

func TestTheLiveViewOutlastsItsServerAndItsRunInABrowser(t *testing.T) {
	s, b, view, address := watch(t)
	view.signal(syscall.SIGSTOP)
	b.shows("#live.trouble #state", "No answer")
	if title := evaluate[string](b, "document.title"); !strings.Contains(title, "no answer") {
		t.Errorf("the tab's title is %q", title)
	}
	view.signal(syscall.SIGCONT)
	b.shows("#state", "Live: ")

	s.ingest.kill()
	s.command("delete", "--run", "a", "--force").exits(0)
	b.shows("#state", "has been deleted")
	s.startIngest()
	await(t, "the new run", func() bool { return s.stream("a", "config").State.Msgs > 0 })
	s.send(5, 0)
	b.shows("#now", "frame 4,")

	view.kill()
	s.command("view", "--run", "other", "--listen", address)
	b.shows("h1", "other")
	await(t, "an empty page", func() bool { return b.text("main") == "" })
}
