package offline

import "faintrack/stages/link"

// The usual shares of the work on a frame.
const trackingShare, linkingShare, searchingShare = 0.4, 0.2, 0.4

// progress adds up the work of the three steps, window by window.
type progress struct {
	tell           func(done float64)
	frames, window int
	// seen counts the frames that have been tracked, and finished those of the windows before this one.
	seen, finished int
}

func newProgress(tell func(float64), frames, window int) *progress {
	if tell == nil {
		tell = func(float64) {}
	}
	return &progress{tell: tell, frames: frames, window: window}
}

func (p *progress) tracked() {
	if p.seen >= p.window && (p.seen-p.window)%(p.window-link.Overlap(p.window)) == 0 {
		p.finished = p.seen
	}
	p.seen++
	p.report(0)
}

func (p *progress) linking(done float64) { p.report(done * linkingShare) }

func (p *progress) searching(done float64) { p.report(linkingShare + done*searchingShare) }

func (p *progress) report(hindsight float64) {
	p.tell((float64(p.finished) + float64(p.seen-p.finished)*(trackingShare+hindsight)) / float64(p.frames))
}
