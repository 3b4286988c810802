package curve

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// Discount is a discount curve. Rates may be negative. The zero Discount is not set, and pricers refuse it.
type Discount struct {
	forwards piecewise
	factors  []float64 // at forwards.times, as given, so that JSON round-trips to the last bit
	spline   *spline   // if set, it takes the place of the flat forwards
}

// The range of a rate given as a number: wide enough for hyperinflation, and narrow enough that discount factors
// stay finite for 200 years.
const minRate, maxRate = -1, 2

func checkRate(field string, rate float64) error {
	if rate > maxRate && rate <= 100 {
		return check.Invalid(field, "%v is above %d; it is a decimal, so write %.10g for %v%%", rate, maxRate, rate/100, rate)
	}
	return check.Between(field, rate, minRate, maxRate)
}

// FlatDiscount returns the curve with discount factor exp(−rate·t), for a rate from −1 to 2.
func FlatDiscount(rate float64) (Discount, error) {
	if err := checkRate("interest rate", rate); err != nil {
		return Discount{}, err
	}
	return Discount{forwards: newPiecewise(nil, []float64{rate})}, nil
}

// NewDiscount returns the curve through the given discount factors whose logarithm is linear between them, from 1
// at time 0. A first node of factor 1 at time 0 may be given. The last forward rate holds after the last node.
func NewDiscount(times, factors []float64) (Discount, error) {
	if len(times) > 0 && len(factors) > 0 && times[0] == 0 && factors[0] == 1 {
		times, factors = times[1:], factors[1:]
	}
	if err := check.First(checkNodes(times, "discount factors", factors), check.Each("discount factors", factors, check.Positive)); err != nil {
		return Discount{}, err
	}
	forwards := make([]float64, len(times))
	start, before := 0.0, 1.0
	for i, t := range times {
		forwards[i] = math.Log(before/factors[i]) / (t - start)
		if !(forwards[i] >= minRate && forwards[i] <= maxRate) {
			return Discount{}, check.Invalid("discount factors", "%v at %v years implies a forward rate of %.4g, outside [%d, %d]",
				factors[i], t, forwards[i], minRate, maxRate)
		}
		start, before = t, factors[i]
	}
	return Discount{forwards: newPiecewise(slices.Clone(times), forwards), factors: slices.Clone(factors)}, nil
}

// Validate refuses the zero Discount.
func (d Discount) Validate() error {
	if len(d.forwards.rates) == 0 {
		return check.Invalid("discount curve", "is not set")
	}
	return nil
}

// Factor returns today's value of 1 paid at t.
func (d Discount) Factor(t float64) float64 { return math.Exp(-d.integral(t)) }

// integral returns the integral of the forward rate from 0 to t.
func (d Discount) integral(t float64) float64 {
	if d.spline != nil {
		return d.spline.integral(t)
	}
	return d.forwards.integral(t)
}

// ZeroRate returns the continuously compounded rate from 0 to t.
func (d Discount) ZeroRate(t float64) float64 {
	if t <= 0 || math.IsInf(t, 1) {
		return d.ForwardRate(t)
	}
	return d.integral(t) / t
}

// ForwardRate returns the instantaneous forward rate just before t.
func (d Discount) ForwardRate(t float64) float64 {
	if d.spline != nil {
		return d.spline.rate(t)
	}
	return d.forwards.rate(t)
}

// Interpolation says how the curve runs between its nodes. A flat curve is [LogLinear].
func (d Discount) Interpolation() Interpolation {
	if d.spline != nil {
		return CubicSpline
	}
	return LogLinear
}

// Times returns a copy of the node times, between which a [LogLinear] curve's forward rate is flat. It is empty
// for a flat curve.
func (d Discount) Times() []float64 { return slices.Clone(d.forwards.times) }

// Shift returns the curve with shift added to every continuously compounded rate.
func (d Discount) Shift(shift float64) (Discount, error) {
	if err := check.First(d.Validate(), check.Finite("rate shift", shift)); err != nil {
		return Discount{}, err
	}
	if d.factors == nil {
		return FlatDiscount(d.forwards.rates[0] + shift)
	}
	factors := make([]float64, len(d.factors))
	for i, t := range d.forwards.times {
		factors[i] = d.factors[i] * math.Exp(-shift*t)
	}
	return d.Interpolation().through(d.forwards.times, factors)
}

type discountJSON struct {
	Rate          *float64      `json:"rate,omitempty"`
	Times         []float64     `json:"times,omitempty"`
	Factors       []float64     `json:"factors,omitempty"`
	Interpolation Interpolation `json:"interpolation,omitempty"`
}

// MarshalJSON writes {"rate": r} for a flat curve, and {"times": […], "factors": […]} for any other, with
// "interpolation": "cubic_spline" for a spline.
func (d Discount) MarshalJSON() ([]byte, error) {
	stored := discountJSON{Times: d.forwards.times, Factors: d.factors, Interpolation: d.Interpolation()}
	if d.factors == nil && len(d.forwards.rates) == 1 {
		stored.Rate = &d.forwards.rates[0]
	}
	return json.Marshal(stored)
}

// UnmarshalJSON reads what [Discount.MarshalJSON] writes, with the constructors' checks.
func (d *Discount) UnmarshalJSON(text []byte) error {
	if d == nil {
		return check.Invalid("discount curve", "is nil")
	}
	var stored discountJSON
	err := json.Unmarshal(text, &stored)
	hasNodes := len(stored.Times)+len(stored.Factors) > 0
	switch {
	case err != nil:
	case hasNodes && stored.Rate != nil:
		err = check.Invalid("discount curve", "has both a flat rate and nodes")
	case hasNodes:
		*d, err = stored.Interpolation.through(stored.Times, stored.Factors)
	case stored.Rate != nil:
		*d, err = FlatDiscount(*stored.Rate)
	default:
		*d = Discount{}
	}
	return err
}
