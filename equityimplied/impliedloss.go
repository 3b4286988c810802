package equityimplied

import (
	"math"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// ImpliedLossOptions sets the grid of [ImplyLoss].
type ImpliedLossOptions struct {
	// Steps is the number of equal steps from no loss to the whole pool; 0 means 10,000, a basis point each.
	Steps int `json:"steps,omitempty"`
}

// ImpliedLoss is the loss distribution that first-loss tranche prices imply.
type ImpliedLoss struct {
	// Distribution has an outcome at each step, and the pool's expected loss as its mean. Its Exceedance is a
	// tranche's breach probability: the expected loss of the slice one step wide above its attachment.
	Distribution tranche.Distribution `json:"distribution"`
	Moments      tranche.Moments      `json:"moments"`
	// Arbitrage lists where the prices gave a negative probability, and were replaced by their concave hull.
	Arbitrage []Arbitrage `json:"arbitrage,omitempty"`
	// Unrepaired is P(L > l) at l = 0, 1/Steps, … as the prices give it, and as the paper uses it. Where there is
	// arbitrage it rises, or leaves [0, 1].
	Unrepaired []float64 `json:"unrepaired"`
}

// ImplyLoss reads the loss distribution at a maturity from a model's first-loss tranches, as the paper's section
// 3.2 does: the slope of E[min(L, l)] in l is P(L > l), and minus its curvature is the density. It is meant for a
// [tranche.BaseCurve] on the Gaussian large pool, which has no distribution of its own. Where the curve's slope
// changes the distribution has an atom, and where it turns upwards that atom is negative and is repaired.
func ImplyLoss(model tranche.Model, maturity float64, options ImpliedLossOptions) (ImpliedLoss, error) {
	steps := options.Steps
	if steps == 0 {
		steps = 10_000
	}
	if err := check.First(check.Positive("steps", float64(steps)), check.Size("steps", steps, 1_000_000)); err != nil {
		return ImpliedLoss{}, err
	}
	strikes, weights := make([]float64, steps+1), make([]float64, steps)
	for i := range weights {
		strikes[i+1], weights[i] = float64(i+1)/float64(steps), 1
	}
	base, err := baseLossAt(model, maturity, strikes)
	if err != nil {
		return ImpliedLoss{}, err
	}
	result, cdf := ImpliedLoss{Unrepaired: make([]float64, steps)}, make([]float64, steps)
	for i := range cdf {
		result.Unrepaired[i] = (base[i+1] - base[i]) * float64(steps)
		cdf[i] = 1 - result.Unrepaired[i]
	}
	// Base losses with an error of 1e-11 can make probabilities fall by this much.
	noise := 4e-11 * float64(steps)
	for _, b := range fallingBlocks(cdf, weights) {
		run := cdf[b.first : b.last+1]
		if deepestFall(run) > noise {
			result.Arbitrage = append(result.Arbitrage, Arbitrage{Butterfly, maturity, []float64{strikes[b.first], strikes[b.last+1]}, totalFall(run)})
		}
		for i := range run {
			run[i] = b.level
		}
	}
	if cdf[0] < -noise || cdf[steps-1] > 1+noise {
		return ImpliedLoss{}, check.Invalid("model", "a first-loss tranche loses more than its notional or than the whole pool")
	}
	outcomes, below := make([]tranche.Outcome, len(strikes)), 0.0
	for i, level := range append(cdf, 1) {
		level = min(max(level, 0), 1)
		outcomes[i], below = tranche.Outcome{Loss: strikes[i], Probability: level - below}, level
	}
	if result.Distribution, err = tranche.NewDistribution(outcomes); err != nil {
		return ImpliedLoss{}, err
	}
	result.Moments, err = result.Distribution.Moments()
	return result, err
}

// ContinuousSpreads returns the paper's premium for each tranche: the h at which its expected surviving notional
// at maturity is exp(−hT). It needs no interest rate, and is close to the par spread. Use [tranche.Price] for that.
func ContinuousSpreads(model tranche.Model, maturity float64, tranches ...tranche.Tranche) ([]float64, error) {
	strikes := make([]float64, 0, 2*len(tranches))
	for _, t := range tranches {
		if err := t.Validate(); err != nil {
			return nil, err
		}
		strikes = append(strikes, t.Attach, t.Detach)
	}
	base, err := baseLossAt(model, maturity, strikes)
	if err = check.First(check.NotEmpty("tranches", len(tranches)), err); err != nil {
		return nil, err
	}
	spreads := make([]float64, len(tranches))
	for i, t := range tranches {
		expectedLoss := (base[2*i+1] - base[2*i]) / t.Width()
		if spreads[i] = -math.Log1p(-expectedLoss) / maturity; !check.IsFinite(spreads[i]) {
			return nil, check.Invalid("tranche "+t.String(), "its expected loss is %v, which no spread pays for", expectedLoss)
		}
	}
	return spreads, nil
}

func baseLossAt(model tranche.Model, maturity float64, strikes []float64) ([]float64, error) {
	if err := check.First(checkSet("model", model), check.Positive("maturity", maturity), check.Time("maturity", maturity)); err != nil {
		return nil, err
	}
	grid, err := check.ModelGrid("model's BaseLoss", model.BaseLoss, []float64{maturity}, strikes)
	if err != nil {
		return nil, err
	}
	return grid.RawRowView(0), nil
}
