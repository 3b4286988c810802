package report

import (
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/portcredit/portcredit"
)

// Work returns the settings for one long calculation: every core, and at a terminal a progress bar with this
// label, which vanishes when the work is done. Elsewhere its Progress does nothing, but is never nil.
func (r *Report) Work(label string) portcredit.Work {
	r.flush()
	if r.terminal == nil {
		return portcredit.Work{Progress: func(int, int) {}}
	}
	var bar *progressbar.ProgressBar
	// A bar that fails to draw is no reason to stop the work.
	clearBar := func() {
		if bar != nil {
			_ = bar.Finish()
			bar = nil
		}
	}
	return portcredit.Work{Progress: func(done, total int) {
		if done >= total {
			clearBar()
			return
		}
		if bar == nil {
			r.clearBar = clearBar
			bar = progressbar.NewOptions(total,
				progressbar.OptionSetWriter(r.terminal),
				progressbar.OptionSetDescription(plain(label)),
				progressbar.OptionThrottle(50*time.Millisecond),
				progressbar.OptionShowCount(),
				progressbar.OptionClearOnFinish())
		}
		if bar.GetMax() != total {
			bar.ChangeMax(total)
		}
		_ = bar.Set(done)
	}}
}
