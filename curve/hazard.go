package curve

import (
	"encoding/json"
	"math"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// Survival is any curve of the probability that a name has not defaulted by time t, in years.
type Survival interface {
	Survival(t float64) float64
}

// Hazard is a survival curve whose hazard rate is flat between nodes and stays at its last level after them.
// The zero Hazard is not set, and pricers refuse it.
type Hazard struct{ pieces piecewise }

// maxHazard is a mean time to default of under a millisecond; it only keeps integrals finite.
const maxHazard = 1e12

func checkHazard(field string, rate float64) error { return check.Between(field, rate, 0, maxHazard) }

// FlatHazard returns the curve with survival exp(−rate·t).
func FlatHazard(rate float64) (Hazard, error) {
	if err := checkHazard("hazard rate", rate); err != nil {
		return Hazard{}, err
	}
	return Hazard{newPiecewise(nil, []float64{rate})}, nil
}

// NewHazard returns the curve on which rates[i], per year, holds from times[i−1] (or 0) to times[i].
func NewHazard(times, rates []float64) (Hazard, error) {
	if err := check.First(checkNodes(times, "hazard rates", rates), check.Each("hazard rates", rates, checkHazard)); err != nil {
		return Hazard{}, err
	}
	return Hazard{newPiecewise(slices.Clone(times), slices.Clone(rates))}, nil
}

// SampleHazard returns the piecewise-flat curve that agrees with any survival curve at the given times.
// A rise in survival of up to 1e-9, the noise of a numerical curve, counts as no change; a larger one is an
// error. Survival below 1e-300 counts as 1e-300.
func SampleHazard(source Survival, times []float64) (Hazard, error) {
	if check.IsNil(source) {
		return Hazard{}, check.Invalid("survival curve", "is nil")
	}
	if checked, ok := source.(interface{ Validate() error }); ok {
		if err := checked.Validate(); err != nil {
			return Hazard{}, err
		}
	}
	rates := make([]float64, len(times))
	if err := checkNodes(times, "hazard rates", rates); err != nil {
		return Hazard{}, err
	}
	start, before := 0.0, 1.0
	for i, t := range times {
		survival := source.Survival(t)
		if !(survival >= 0 && survival <= before+1e-9) {
			return Hazard{}, check.Invalid("survival curve", "%v at %v years is not between 0 and the %v before it", survival, t, before)
		}
		survival = min(max(survival, 1e-300), before)
		rates[i] = math.Log(before/survival) / (t - start)
		start, before = t, survival
	}
	return NewHazard(times, rates)
}

func checkNodes(times []float64, field string, values []float64) error {
	if err := check.NotEmpty("times", len(times)); err != nil {
		return err
	}
	return check.First(
		check.SameLength(field, len(values), "times", len(times)),
		check.Increasing("times", times),
		check.Positive("times[0]", times[0]),
		check.Time("last of times", times[len(times)-1]),
	)
}

// Validate refuses the zero Hazard.
func (h Hazard) Validate() error {
	if len(h.pieces.rates) == 0 {
		return check.Invalid("hazard curve", "is not set")
	}
	return nil
}

// Survival returns the probability of no default by t.
func (h Hazard) Survival(t float64) float64 { return math.Exp(-h.pieces.integral(t)) }

// DefaultProbability returns 1 − Survival(t), without losing the digits of a small one.
func (h Hazard) DefaultProbability(t float64) float64 {
	x := h.pieces.integral(t)
	if !(x < 0.125) {
		return -math.Expm1(-x)
	}
	// A pool needs thousands of these, mostly small, and the series is exact to rounding in a third of the time.
	x2 := x * x
	odd := 1.0/6 + x2*(1.0/120+x2*(1.0/5040+x2*(1.0/362880+x2*(1.0/39916800))))
	even := 1.0/2 + x2*(1.0/24+x2*(1.0/720+x2*(1.0/40320+x2*(1.0/3628800))))
	return x - x2*(even-x*odd)
}

// Cumulative returns the integral of the hazard rate from 0 to t, which is −ln Survival(t).
func (h Hazard) Cumulative(t float64) float64 { return h.pieces.integral(t) }

// Rate returns the hazard rate just before t.
func (h Hazard) Rate(t float64) float64 { return h.pieces.rate(t) }

// Times returns a copy of the node times, which is empty for a flat curve.
func (h Hazard) Times() []float64 { return slices.Clone(h.pieces.times) }

// Rates returns a copy of the hazard rates: one for each node, or the single rate of a flat curve.
func (h Hazard) Rates() []float64 { return slices.Clone(h.pieces.rates) }

// Equal reports whether two curves have the same nodes and rates.
func (h Hazard) Equal(other Hazard) bool {
	return slices.Equal(h.pieces.rates, other.pieces.rates) && slices.Equal(h.pieces.times, other.pieces.times)
}

// Scale returns the curve with every hazard rate multiplied by factor.
func (h Hazard) Scale(factor float64) (Hazard, error) {
	return h.transform(func(rate float64) float64 { return rate * factor })
}

// Shift returns the curve with shift added to every hazard rate. A rate that would go negative is an error.
func (h Hazard) Shift(shift float64) (Hazard, error) {
	return h.transform(func(rate float64) float64 { return rate + shift })
}

func (h Hazard) transform(change func(rate float64) float64) (Hazard, error) {
	rates := h.Rates()
	for i, rate := range rates {
		rates[i] = change(rate)
	}
	if err := check.First(h.Validate(), check.Each("hazard rates", rates, checkHazard)); err != nil {
		return Hazard{}, err
	}
	return Hazard{newPiecewise(h.pieces.times, rates)}, nil
}

type hazardJSON struct {
	Times []float64 `json:"times,omitempty"`
	Rates []float64 `json:"rates,omitempty"`
}

// MarshalJSON writes {"times": […], "rates": […]}; a flat curve has one rate and no times.
func (h Hazard) MarshalJSON() ([]byte, error) {
	return json.Marshal(hazardJSON{h.pieces.times, h.pieces.rates})
}

// UnmarshalJSON reads what [Hazard.MarshalJSON] writes, with the constructors' checks.
func (h *Hazard) UnmarshalJSON(text []byte) error {
	if h == nil {
		return check.Invalid("hazard curve", "is nil")
	}
	var stored hazardJSON
	err := json.Unmarshal(text, &stored)
	switch {
	case err != nil:
	case len(stored.Times) == 0 && len(stored.Rates) == 0:
		*h = Hazard{}
	case len(stored.Times) == 0 && len(stored.Rates) == 1:
		*h, err = FlatHazard(stored.Rates[0])
	default:
		*h, err = NewHazard(stored.Times, stored.Rates)
	}
	return err
}
