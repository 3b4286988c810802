package equityimplied

import (
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// DensityOptions says how far to trust a surface. The zero value follows it as far as it is free of arbitrage.
type DensityOptions struct {
	// MinStrike and MaxStrike, in index points, start the tails there at the latest: for example at the ends
	// of the quoted range. 0 is no limit.
	MinStrike float64 `json:"min_strike,omitempty"`
	MaxStrike float64 `json:"max_strike,omitempty"`
}

// logLimits returns the limits as ln(K/F).
func (o DensityOptions) logLimits(forward float64) (lowest, highest float64, err error) {
	if err := check.First(check.NonNegative("min strike", o.MinStrike), check.NonNegative("max strike", o.MaxStrike)); err != nil {
		return 0, 0, err
	}
	lowest, highest = max(math.Log(o.MinStrike/forward), -maxLogMoneyness), maxLogMoneyness
	if o.MaxStrike > 0 {
		highest = min(math.Log(o.MaxStrike/forward), highest)
	}
	if lowest > -1e-5 || highest < 1e-5 {
		return 0, 0, check.Invalid("min and max strike", "%v and %v are not on either side of the forward %v", o.MinStrike, o.MaxStrike, forward)
	}
	return lowest, highest, nil
}

// Density is the risk-neutral distribution of the index at one maturity. Its mass is 1 and its mean is the
// forward. It is immutable; the zero Density is not set.
type Density struct {
	forward   float64
	law       *law
	arbitrage []Arbitrage
}

// NewDensity returns the distribution that a surface implies at a maturity: that of [BreedenLitzenberger], except
// in the places that [Density.Tails] and [Density.Arbitrage] report.
//
//   - Each wing ends in a power tail with the surface's price and slope. It starts where the probability beyond
//     is below 1e-15, or short of where the wing has arbitrage or no volatility.
//   - Between the tails, put prices that are not convex are replaced by their convex hull.
//
// Probabilities are accurate to about 1e-12, or 1e-9 for a surface of your own, whose slope is differenced. The
// forward only sets the unit of strikes: tranche prices do not depend on it, so 1 will do.
func NewDensity(surface Surface, forward, maturity float64, options DensityOptions) (Density, error) {
	s, err := newSmile(surface, maturity)
	if err = check.First(err, checkLevel("forward", forward)); err != nil {
		return Density{}, err
	}
	lowest, highest, err := options.logLimits(forward)
	if err != nil {
		return Density{}, err
	}
	d := Density{forward: forward}
	if d.law, d.arbitrage, err = implyLaw(s, lowest, highest); err != nil {
		return Density{}, err
	}
	for i, a := range d.arbitrage {
		d.arbitrage[i].Maturity = maturity
		for j, k := range a.Strikes {
			a.Strikes[j] = forward * math.Exp(k)
		}
	}
	return d, nil
}

// Validate refuses the zero Density.
func (d Density) Validate() error {
	if d.law == nil {
		return check.Invalid("density", "is not set")
	}
	return nil
}

// At returns the distribution function and the density, per index point, at a level of the index.
func (d Density) At(index float64) (Probability, error) {
	if err := check.First(d.Validate(), checkLevel("index level", index)); err != nil {
		return Probability{}, err
	}
	k := math.Log(index / d.forward)
	return Probability{d.law.cdf(k), d.law.density(k) / index}, nil
}

// Quantile returns the lowest level of the index at which the distribution function reaches a probability
// strictly between 0 and 1.
func (d Density) Quantile(probability float64) (float64, error) {
	if err := check.First(d.Validate(), check.Fraction("probability", probability)); err != nil {
		return 0, err
	}
	if probability == 0 || probability == 1 {
		return 0, check.Invalid("probability", "%v is not strictly between 0 and 1", probability)
	}
	return d.forward * math.Exp(d.law.quantile(probability)), nil
}

// Mean returns the mean of the index, by integration. [NewDensity] fails unless it is the forward to 1e-7.
func (d Density) Mean() (float64, error) {
	if err := d.Validate(); err != nil {
		return 0, err
	}
	return d.forward * d.law.meanRatio(), nil
}

// LogMoments returns the moments of ln(S/F). Its skewness and kurtosis are those of the copula's factor.
func (d Density) LogMoments() (tranche.Moments, error) {
	if err := d.Validate(); err != nil {
		return tranche.Moments{}, err
	}
	return d.law.moments, nil
}

// Tail is the power law that a [Density] follows beyond a strike. The probability of ending beyond K is
// Mass·(K/Strike)^Exponent in the lower tail, and Mass·(Strike/K)^Exponent in the upper.
type Tail struct {
	Strike   float64 `json:"strike"` // index points
	Mass     float64 `json:"mass"`   // a probability
	Exponent float64 `json:"exponent"`
}

// Tails returns the two tails, which are zero for the zero Density.
func (d Density) Tails() (lower, upper Tail) {
	if d.law == nil {
		return Tail{}, Tail{}
	}
	inPoints := func(t tail) Tail { return Tail{d.forward * math.Exp(t.start), t.mass, t.rate} }
	return inPoints(d.law.lower), inPoints(d.law.upper)
}

// Arbitrage returns a copy of what was found in the surface and repaired, in rising order of strike.
func (d Density) Arbitrage() []Arbitrage {
	found := slices.Clone(d.arbitrage)
	for i := range found {
		found[i].Strikes = slices.Clone(found[i].Strikes)
	}
	return found
}
