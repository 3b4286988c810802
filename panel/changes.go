package panel

import (
	"math"

	"github.com/portcredit/portcredit/internal/check"
)

// Differences returns each day's value less that of the row before. The result has the same days: its first
// row is all gaps, and so is a name's first day after a gap, so that no change spans more than one row.
func (p Panel) Differences() (Panel, error) {
	if err := p.Validate(); err != nil {
		return Panel{}, err
	}
	out := blank(p.Dates, p.Names, len(p.Values))
	for day := 1; day < len(p.Values); day++ {
		for i, now := range p.Values[day] {
			if before := p.Values[day-1][i]; now.Present && before.Present {
				out.Values[day][i] = Of(now.Number - before.Number)
			}
		}
	}
	if err := out.Validate(); err != nil { // a difference can overflow
		return Panel{}, err
	}
	return out, nil
}

// LogReturns returns the [Panel.Differences] of the logarithms of prices, which must be positive.
func (p Panel) LogReturns() (Panel, error) {
	logs, err := p.Map(func(price float64) (float64, error) { return math.Log(price), check.Positive("price", price) })
	if err != nil {
		return Panel{}, err
	}
	return logs.Differences()
}
