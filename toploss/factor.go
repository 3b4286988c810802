package toploss

import (
	"math"

	"github.com/portcredit/portcredit/internal/check"
)

// Factor is one source of losses: a count N of jumps, whose intensity follows dλ = (α − βλ)dt + σ√λ dZ.
// With no Drift or Reversion the intensity is a martingale, which is the case that the paper estimates.
type Factor struct {
	JumpSize   float64 `json:"jump_size"`           // γ: a jump takes 1 − exp(−γ) of what is left of the pool
	Intensity  float64 `json:"intensity"`           // λ today, jumps per year
	Volatility float64 `json:"volatility"`          // σ, per year
	Drift      float64 `json:"drift,omitempty"`     // α, jumps per year per year
	Reversion  float64 `json:"reversion,omitempty"` // β, per year
}

// Validate requires every field to be zero or more, with Intensity and Drift up to 1e6 and the others up to 1000.
func (f Factor) Validate() error {
	return check.First(
		check.Between("jump size", f.JumpSize, 0, 1e3),
		check.Between("intensity", f.Intensity, 0, 1e6),
		check.Between("volatility", f.Volatility, 0, 1e3),
		check.Between("drift", f.Drift, 0, 1e6),
		check.Between("reversion", f.Reversion, 0, 1e3),
	)
}

// jumpLoss returns the share of the remaining pool that one jump takes.
func (f Factor) jumpLoss() float64 { return -math.Expm1(-f.JumpSize) }

// modelTolerance is the size at which a model's series and tails are cut off.
const modelTolerance = 1e-17

// CountProbabilities returns P(N(t) = 0), P(N(t) = 1), …, as far as leaves out less than 1e-16.
// More than 262,144 counts, or a Volatility × t above about 70, is refused with [portcredit.ErrTooLarge].
func (f Factor) CountProbabilities(t float64) ([]float64, error) {
	if err := check.First(f.Validate(), check.Time("time", t)); err != nil {
		return nil, err
	}
	var e exponent
	var law countLaw
	if err := e.expand(f, t, modelTolerance, false); err != nil {
		return nil, err
	}
	if err := law.compute(&f, &e, math.MaxInt, modelTolerance); err != nil {
		return nil, err
	}
	probabilities := make([]float64, len(law.counts))
	for n, count := range law.counts {
		probabilities[n] = max(count.value, 0) // rounding can leave −1e-17 in the far tail
	}
	return probabilities, nil
}
