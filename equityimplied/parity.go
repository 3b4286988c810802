package equityimplied

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit/internal/check"
)

// forwardAndDiscount returns those given for one expiry, and the rest from call − put = discount·(forward −
// strike). What cannot be found is 0.
func forwardAndDiscount(quotes []Quote) (forward, discount float64, err error) {
	var pairs parityPairs
	for _, q := range quotes {
		if err := check.First(agree("forward", &forward, q.Forward), agree("discount", &discount, q.Discount)); err != nil {
			return 0, 0, err
		}
		if q.Call.fault() == "" && q.Put.fault() == "" {
			pairs.add(q.Strike, q.Call.Mid()-q.Put.Mid(), (q.Call.Ask-q.Call.Bid+q.Put.Ask-q.Put.Bid)/2)
		}
	}
	if len(pairs.strikes) == 0 || (forward != 0 && discount != 0) {
		return forward, discount, nil
	}
	foundForward, foundDiscount := pairs.withoutStale().solve(forward, discount)
	// Rates beyond ±50%, after 5% for the noise of short expiries, come only from broken quotes.
	plausible := discount != 0 || math.Abs(math.Log(foundDiscount)) <= 0.05+0.5*quotes[0].Maturity
	if plausible && checkLevel("forward", foundForward) == nil && checkDiscount(foundDiscount) == nil {
		return foundForward, foundDiscount, nil
	}
	return forward, discount, nil
}

// agree takes a value that a row gives for its whole expiry.
func agree(field string, known *float64, given float64) error {
	if *known == 0 {
		*known = given
	}
	if given != 0 && math.Abs(given-*known) > 1e-6*given {
		return check.Invalid(field, "is given as both %v and %v; set Series to tell two contracts apart", *known, given)
	}
	return nil
}

// parityPairs holds, in order of strike, call less put at the mids and half the bid-ask spread of that trade.
type parityPairs struct{ strikes, values, halfSpreads []float64 }

func (p *parityPairs) add(strike, value, halfSpread float64) {
	p.strikes, p.values, p.halfSpreads = append(p.strikes, strike), append(p.values, value), append(p.halfSpreads, halfSpread)
}

// withoutStale leaves out the pairs that miss a median line by more than their spread and the usual scatter.
func (p parityPairs) withoutStale() parityPairs {
	n := len(p.strikes)
	var slopes []float64
	for i, j := 0, max(n/3, 1); j < n; i, j = i+1, j+1 {
		if p.strikes[j] > p.strikes[i] {
			slopes = append(slopes, (p.values[j]-p.values[i])/(p.strikes[j]-p.strikes[i]))
		}
	}
	if len(slopes) < 3 {
		return p
	}
	slope := median(slopes)
	misses := make([]float64, n)
	for i := range misses {
		misses[i] = p.values[i] - slope*p.strikes[i]
	}
	intercept := median(misses)
	for i := range misses {
		misses[i] = math.Abs(misses[i] - intercept)
	}
	scatter := median(misses)
	var kept parityPairs
	for i, miss := range misses {
		if !(miss > p.halfSpreads[i]+5*scatter+1e-9*p.strikes[i]) {
			kept.add(p.strikes[i], p.values[i], p.halfSpreads[i])
		}
	}
	return kept
}

func median(xs []float64) float64 { return slices.Sorted(slices.Values(xs))[len(xs)/2] }

// solve finds whichever of the forward and the discount is 0, by least squares weighted towards tight markets.
func (p parityPairs) solve(forward, discount float64) (float64, float64) {
	// The floor keeps one locked market from taking all the weight.
	floor := median(p.halfSpreads)/4 + 1e-9*p.strikes[0]
	weights := make([]float64, len(p.strikes))
	tightest := max(slices.Min(p.halfSpreads), floor)
	for i, halfSpread := range p.halfSpreads {
		weights[i] = math.Pow(tightest/max(halfSpread, floor), 2)
	}
	switch {
	case discount != 0:
		return stat.Mean(p.strikes, weights) + stat.Mean(p.values, weights)/discount, discount
	case forward != 0:
		payoffs := make([]float64, len(p.strikes))
		for i, strike := range p.strikes {
			payoffs[i] = forward - strike
		}
		_, discount = stat.LinearRegression(payoffs, p.values, weights, true)
		return forward, discount
	}
	intercept, slope := stat.LinearRegression(p.strikes, p.values, weights, false)
	return -intercept / slope, -slope
}
