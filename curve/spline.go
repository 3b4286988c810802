package curve

import (
	"math"

	"gonum.org/v1/gonum/interp"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/enum"
)

// Interpolation says how the logarithm of the discount factor runs between nodes. In JSON it is "log_linear" or
// "cubic_spline".
type Interpolation int

const (
	// LogLinear keeps the forward rate flat between nodes, as the standard CDS model does.
	LogLinear Interpolation = iota
	// CubicSpline is a natural cubic spline, which gives a smooth forward rate.
	CubicSpline
)

var interpolations = enum.New[Interpolation]("interpolation", []string{LogLinear: "log_linear", CubicSpline: "cubic_spline"})

func (i Interpolation) String() string { return interpolations.Name(i) }

// MarshalText writes the interpolation's name.
func (i Interpolation) MarshalText() ([]byte, error) { return interpolations.Marshal(i) }

// UnmarshalText reads "log_linear" or "cubic_spline".
func (i *Interpolation) UnmarshalText(text []byte) error { return interpolations.Unmarshal(i, text) }

func (i Interpolation) through(times, factors []float64) (Discount, error) {
	if i == CubicSpline {
		return NewSplineDiscount(times, factors)
	}
	return NewDiscount(times, factors)
}

// NewSplineDiscount is [NewDiscount] with a natural cubic spline through the logarithms of the factors. The
// forward rate is smooth, and holds its last value after the last node.
func NewSplineDiscount(times, factors []float64) (Discount, error) {
	d, err := NewDiscount(times, factors)
	if err != nil {
		return Discount{}, err
	}
	integrals := make([]float64, len(d.factors))
	for i, factor := range d.factors {
		integrals[i] = -math.Log(factor)
	}
	if d.spline, err = newSpline(d.forwards.times, integrals); err != nil {
		return Discount{}, err
	}
	start := 0.0
	for _, end := range d.forwards.times {
		for _, t := range [...]float64{start, (start + end) / 2, end} {
			if rate := d.spline.rate(t); !(rate >= minRate && rate <= maxRate) {
				return Discount{}, check.Invalid("discount factors", "the spline through them has a forward rate of %.4g at %v years, outside [%d, %d]",
					rate, t, minRate, maxRate)
			}
		}
		start = end
	}
	return d, nil
}

// spline is the integral of a smooth forward rate.
type spline struct {
	cubic interp.NaturalCubic
	end   float64 // the last node
}

// newSpline passes through 0 at time 0, and through the integrals at the times, which must be valid nodes.
func newSpline(times, integrals []float64) (*spline, error) {
	s := &spline{end: times[len(times)-1]}
	if err := s.cubic.Fit(append([]float64{0}, times...), append([]float64{0}, integrals...)); err != nil {
		return nil, check.Invalid("times", "are too uneven for a spline: %v", err)
	}
	return s, nil
}

func (s *spline) rate(t float64) float64 {
	if math.IsNaN(t) {
		return t
	}
	return s.cubic.PredictDerivative(min(max(t, 0), s.end))
}

func (s *spline) integral(t float64) float64 {
	if t <= s.end {
		return s.cubic.Predict(max(t, 0))
	}
	return s.cubic.Predict(s.end) + s.rate(s.end)*min(t-s.end, math.MaxFloat64)
}
