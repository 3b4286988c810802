package copula

import (
	"math"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// ShiftSpread returns the name with its par spread to every coupon date of the terms raised by shift (0.0001 is
// 1 bp). Those spreads are of a CDS on the same schedule with midpoint legs. This is the move that
// [Market.NameDeltas] differentiates. The new curve has its nodes at the coupon dates, and so suits these terms
// only. A shift that would need a negative hazard rate is an error.
func ShiftSpread(name Name, terms tranche.Terms, shift float64) (Name, error) {
	spreads, err := newSpreadCurve(terms)
	if err = check.First(err, name.Validate(), check.Recovery("recovery", name.Recovery), check.Finite("shift", shift)); err != nil {
		return Name{}, err
	}
	shifted, attained, err := spreads.requote(name, name.Recovery, shift)
	if err == nil && !attained {
		err = check.Invalid("shift", "no hazard rates give the spreads of %q moved by %v", name.ID, shift)
	}
	if err != nil {
		return Name{}, err
	}
	return shifted, nil
}

// spreadCurve ties a name's default probabilities at the coupon dates to its par spreads to those dates, in closed form.
type spreadCurve struct {
	times   []float64
	losses  []float64 // the discount factor of a loss in each period
	coupons []float64 // the value of each period's coupon from today on
}

func newSpreadCurve(terms tranche.Terms) (spreadCurve, error) {
	if err := terms.Validate(); err != nil {
		return spreadCurve{}, err
	}
	c := spreadCurve{times: terms.Schedule.Times()}
	start, accrued := 0.0, terms.Schedule.Accrued
	for _, period := range terms.Schedule.Periods {
		c.losses = append(c.losses, terms.Discount.Factor((start+period.End)/2))
		c.coupons = append(c.coupons, terms.Discount.Factor(period.Pay)*(period.Accrual-accrued))
		start, accrued = period.End, 0
	}
	return c, check.Positive("schedule's first coupon, less accrued", c.coupons[0])
}

// cdsLegs is a CDS up to some date, per unit of loss.
type cdsLegs struct{ protection, annuity, probability float64 }

// extend adds period j, given the default probability at its end. With notional 0 it carries a derivative.
func (c spreadCurve) extend(legs cdsLegs, j int, probability, notional float64) cdsLegs {
	return cdsLegs{
		legs.protection + c.losses[j]*(probability-legs.probability),
		legs.annuity + c.coupons[j]*(notional-(probability+legs.probability)/2),
		probability,
	}
}

// balance returns the probability for period j at which protection = spread × annuity + extra.
func (c spreadCurve) balance(legs cdsLegs, j int, spread, notional, extra float64) float64 {
	atZero := c.extend(legs, j, 0, notional)
	return (spread*atZero.annuity + extra - atZero.protection) / (c.losses[j] + spread*c.coupons[j]/2)
}

// slopes returns the derivatives of the pool's default probabilities in a parallel shift of each name's spreads.
// Both are by date and then name, and taking the names together overlaps their divisions.
func (c spreadCurve) slopes(pool Pool, probabilities []float64) []float64 {
	slopes, legs, legSlopes := make([]float64, len(probabilities)), make([]cdsLegs, len(pool)), make([]cdsLegs, len(pool))
	for j := range c.times {
		for i := range pool {
			at := j*len(pool) + i
			legs[i] = c.extend(legs[i], j, probabilities[at], 1)
			slopes[at] = c.balance(legSlopes[i], j, legs[i].protection/legs[i].annuity, 0, legs[i].annuity/(1-pool[i].Recovery))
			legSlopes[i] = c.extend(legSlopes[i], j, slopes[at], 0)
		}
	}
	return slopes
}

// requote returns the name with a new recovery and its spreads shifted. If some date's spread is out of reach,
// the curve comes as near as it can and attained is false.
func (c spreadCurve) requote(name Name, recovery, shift float64) (_ Name, attained bool, err error) {
	const surelyDefaulted = 1 - 1e-15
	rates := make([]float64, len(c.times))
	var before, after cdsLegs
	start, attained := 0.0, true
	for j, t := range c.times {
		before = c.extend(before, j, name.Curve.DefaultProbability(t), 1)
		spread := ((1-name.Recovery)*before.protection/before.annuity + shift) / (1 - recovery)
		wanted := c.balance(after, j, max(spread, 0), 1, 0)
		probability := min(max(wanted, after.probability), surelyDefaulted)
		attained = attained && spread >= 0 && math.Abs(probability-wanted) < 1e-14
		rates[j] = (math.Log1p(-after.probability) - math.Log1p(-probability)) / (t - start)
		start, after = t, c.extend(after, j, probability, 1)
	}
	name.Recovery = recovery
	name.Curve, err = curve.NewHazard(c.times, rates)
	return name, attained, err
}
