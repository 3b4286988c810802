package intensity

import (
	"math"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
)

// steps is a forward or hazard rate that is flat in pieces, the last of which ends at forever. The legs are
// exact on steps; a curve of any other shape is taken as flat within each day.
type steps []step

type step struct{ end, rate float64 }

const forever = math.MaxFloat64

// newSteps takes no times for a flat rate.
func newSteps(times []float64, rate func(i int) float64) steps {
	s := make(steps, max(1, len(times)))
	for i := range s {
		s[i] = step{forever, rate(i)}
		if i < len(s)-1 {
			s[i].end = times[i]
		}
	}
	return s
}

// dailyTimes returns the end of each day up to the horizon, and the horizon itself.
func dailyTimes(horizon float64) []float64 {
	times := make([]float64, max(1, int(math.Ceil(horizon*365-1e-6))))
	for i := range times {
		times[i] = float64(i+1) / 365
	}
	times[len(times)-1] = horizon
	return times
}

// forwardSteps returns the forward rate of a valid curve, up to the horizon at least.
func forwardSteps(discount curve.Discount, horizon float64) steps {
	if discount.Interpolation() == curve.LogLinear {
		times := discount.Times()
		if len(times) == 0 {
			return steps{{forever, discount.ForwardRate(0)}}
		}
		return newSteps(times, func(i int) float64 { return discount.ForwardRate(times[i]) })
	}
	times := dailyTimes(horizon)
	start, before := 0.0, 0.0
	return newSteps(times, func(i int) float64 {
		integral := discount.ZeroRate(times[i]) * times[i]
		rate := (integral - before) / (times[i] - start)
		start, before = times[i], integral
		return rate
	})
}

func hazardSteps(hazard curve.Hazard) steps {
	rates := hazard.Rates()
	return newSteps(hazard.Times(), func(i int) float64 { return rates[i] })
}

// survivalSteps returns the hazard rate of any survival curve, up to the horizon at least.
func survivalSteps(survival curve.Survival, horizon float64) (steps, error) {
	if hazard, ok := survival.(*curve.Hazard); ok && hazard != nil {
		survival = *hazard
	}
	if hazard, ok := survival.(curve.Hazard); ok {
		if err := hazard.Validate(); err != nil {
			return nil, err
		}
		return hazardSteps(hazard), nil
	}
	hazard, err := curve.SampleHazard(survival, dailyTimes(min(horizon, check.MaxYears)))
	if err != nil {
		return nil, err
	}
	return hazardSteps(hazard), nil
}

// hazard returns the steps as a curve whose last node is at end.
func (s steps) hazard(end float64) (curve.Hazard, error) {
	times, rates := make([]float64, len(s)), make([]float64, len(s))
	for i, piece := range s {
		times[i], rates[i] = min(piece.end, end), piece.rate
	}
	return curve.NewHazard(times, rates)
}

// product returns the steps whose rate is that of s times that of other.
func (s steps) product(other steps) steps {
	product := make(steps, 0, len(s)+len(other))
	for len(s) > 0 {
		end := min(s[0].end, other[0].end)
		product = append(product, step{end, s[0].rate * other[0].rate})
		if s[0].end == end {
			s = s[1:]
		}
		if other[0].end == end {
			other = other[1:]
		}
	}
	return product
}
