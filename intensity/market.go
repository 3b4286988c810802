package intensity

import (
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
)

// market lays out one day's standard contracts. They differ only in their last periods, so the rest is laid out
// once, for the longest contract so far.
type market struct {
	trade    curve.Date
	discount curve.Discount

	longest  curve.CDSSchedule
	spans    []span // one for each of its periods
	forwards steps
	settle   float64
}

func newMarket(trade curve.Date, discount curve.Discount) (market, error) {
	if trade.IsZero() {
		return market{}, check.Invalid("trade date", "is not set")
	}
	return market{trade: trade, discount: discount}, discount.Validate()
}

func (m *market) contract(maturity curve.Date) (contract, error) {
	if maturity.After(m.longest.Maturity) || !maturity.After(m.trade) {
		if err := m.extend(maturity); err != nil {
			return contract{}, err
		}
	}
	whole, start := 0, m.trade
	for ; m.longest.Periods[whole].End.Before(maturity); whole++ {
		start = m.longest.Periods[whole].End
	}
	// A contract traded at the start of the last period has just that period.
	rest, err := curve.NewCDSSchedule(start, maturity)
	if err != nil {
		return contract{}, err
	}
	c := contract{shared: m.spans[:whole], forwards: m.forwards, accrued: float64(m.longest.AccruedDays) / 360, settle: m.settle}
	if whole == 0 {
		c.accrued = float64(rest.AccruedDays) / 360
	}

	// Protection ends on the maturity, and the last coupon's risk a day before it is paid: either may come first.
	last, end := m.span(&rest.Periods[0]), maturity.YearsSince(m.trade)
	last.coupon *= m.overnight(last.end)
	if last.end > end {
		c.add(span{end: end, slope: last.slope, origin: last.origin, protected: true})
		last.protected = false
	}
	c.add(last)
	if last.end < end {
		c.add(span{end: end, protected: true})
	}
	return c, nil
}

const oneDay = 1.0 / 365

func (m *market) extend(maturity curve.Date) (err error) {
	if m.longest, err = curve.NewCDSSchedule(m.trade, maturity); err != nil {
		return err
	}
	periods := m.longest.Periods
	m.forwards = forwardSteps(m.discount, periods[len(periods)-1].Pay.YearsSince(m.trade))
	m.settle = m.discount.Factor(m.longest.CashSettle.YearsSince(m.trade))
	m.spans = make([]span, len(periods))
	piece, overnight := -1, 0.0 // the discount factor over any day within that piece of the forward rate
	for i := range periods {
		s := m.span(&periods[i])
		if piece < 0 || m.forwards[piece].end <= s.end {
			for piece++; m.forwards[piece].end <= s.end; {
				piece++
			}
			_, _, overnight = decay(m.forwards[piece].rate * oneDay)
		}
		if m.forwards[piece].end < s.end+oneDay {
			s.coupon *= m.overnight(s.end)
		} else {
			s.coupon *= overnight
		}
		m.spans[i] = s
	}
	return nil
}

// overnight returns the discount factor from a day after t back to t.
func (m *market) overnight(t float64) float64 {
	return m.discount.Factor(t+oneDay) / m.discount.Factor(t)
}

// span follows the ISDA model, in which a date's events happen at the end of its day: a period's risk runs from the
// day before its start to the day before its payment. The coupon is not yet discounted over that last day.
func (m *market) span(period *curve.CDSPeriod) span {
	s := span{end: float64(period.Pay.DaysSince(m.trade)-1) / 365, protected: true}
	if period.Pay.After(m.longest.StepIn) {
		s.coupon = float64(period.Days) / 360
	}
	if period.End.After(m.longest.StepIn) {
		// A default is taken at noon, which accrues another half day.
		s.slope, s.origin = 365.0/360, (float64(period.Start.DaysSince(m.trade))-1.5)*oneDay
	}
	return s
}
