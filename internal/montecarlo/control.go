package montecarlo

import (
	"math"
	"slices"
)

// control is one stratum's simulated laws, with its exact pool loss as a control variate.
//
// The control is a change of clock. The law at time t is the simulated law at the moment when the simulated
// expected loss reaches the exact one of t, as a mixture of the two dates around that moment. That is still the
// law of a rising process, so it is free of arbitrage at every time and strike, however few the paths; an additive
// correction, or weights that differ by date, would not be.
type control struct {
	Stratum
	laws   [2]surface
	shifts []float64
	// clock is the pool loss that each row stands for: its own mean, or the exact one if the control is off.
	clock []float64
	off   bool
}

// position is a mixture of a row with a share of the next.
type position struct {
	row   int
	share float64
}

func (l *Layout) newControl(stratum Stratum, counters []int64, horizon float64) control {
	c := control{Stratum: stratum, laws: l.surfaces(counters, nil)}
	// If the paths end short of the exact loss, the clock runs on through one more default, two, four and so on.
	if c.laws[lost].mean(len(l.dates)) < stratum.PoolLoss([]float64{horizon})[0] {
		for share := 1 / float64(len(l.lattices[lost].units)); share < 2; share *= 2 {
			c.shifts = append(c.shifts, share)
		}
		c.laws = l.surfaces(counters, c.shifts)
	}
	c.clock = []float64{0}
	for row := 1; row < len(c.laws[lost].base); row++ {
		c.tick(c.laws[lost].mean(row))
	}
	return c
}

// turnedOff returns the control that leaves each date where it is, and only interpolates between dates.
func (c control) turnedOff(dates []float64) control {
	c.off, c.clock = true, []float64{0}
	for _, loss := range c.PoolLoss(dates) {
		c.tick(loss)
	}
	return c
}

// tick extends the clock, which rounding must not turn back.
func (c *control) tick(loss float64) { c.clock = append(c.clock, max(loss, c.clock[len(c.clock)-1])) }

func (c *control) position(loss float64) position {
	next, _ := slices.BinarySearch(c.clock, min(loss, c.clock[len(c.clock)-1]))
	if next == 0 {
		return position{}
	}
	return position{next - 1, min((loss-c.clock[next-1])/(c.clock[next]-c.clock[next-1]), 1)}
}

// effect returns, to first order, how a batch with these laws moves E[min(amount, strike)]: by its own losses,
// and by what they do to the clock.
func (c *control) effect(own *[2]surface, amount int, at position, strike float64) float64 {
	whole := &c.laws[amount]
	effect := own[amount].between(at, strike) - whole.between(at, strike)
	if rise := c.clock[at.row+1] - c.clock[at.row]; !c.off && rise > 0 {
		excessLoss := own[lost].between(at, math.Inf(1)) - c.laws[lost].between(at, math.Inf(1))
		effect -= excessLoss * (whole.capped(at.row+1, strike) - whole.capped(at.row, strike)) / rise
	}
	return effect
}
