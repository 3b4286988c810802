package toploss

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

const (
	maxFactors  = 1000
	maxOutcomes = 1 << 21 // combinations of counts held at once
	negligible  = 1e-19   // the probability below which a combination of counts is left out
)

// Model is the pool loss L(t) = 1 − exp(−Σ γᵢNᵢ(t)) of independent factors. It is a [tranche.DistributionModel].
// It has no recovered notional, so no tranche amortises.
type Model struct {
	Factors []Factor `json:"factors"`
}

var _ tranche.DistributionModel = Model{}

// Validate requires at least one factor, and that each is valid.
func (m Model) Validate() error {
	for i, f := range m.Factors {
		if err := f.Validate(); err != nil {
			return fmt.Errorf("factors[%d]: %w", i, err)
		}
	}
	return check.First(check.NotEmpty("factors", len(m.Factors)), check.Size("factors", len(m.Factors), maxFactors))
}

// BaseLoss implements [tranche.Model], to 1e-12 of pool notional.
func (m Model) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	if err := check.First(m.Validate(), check.Grid(times, strikes)); err != nil {
		return nil, err
	}
	reach := 0.0 // the mean has a closed form, so only losses below the other strikes are listed
	for _, k := range strikes {
		if k < 1 {
			reach = max(reach, logLoss(k))
		}
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	var h halves
	for i, t := range times {
		if err := h.list(m, t, reach); err != nil {
			return nil, err
		}
		for j, k := range strikes {
			grid.Set(i, j, h.baseLoss(k))
		}
	}
	return grid, nil
}

// LossDistribution implements [tranche.DistributionModel]. It leaves out a probability of less than 1e-12, and
// refuses a law of more than two million outcomes with [portcredit.ErrTooLarge].
func (m Model) LossDistribution(t float64) (tranche.Distribution, error) {
	if err := check.First(m.Validate(), check.Time("time", t)); err != nil {
		return tranche.Distribution{}, err
	}
	var h halves
	if err := h.list(m, t, math.Inf(1)); err != nil {
		return tranche.Distribution{}, err
	}
	atoms, err := convolve(h.long, h.short, math.Inf(1))
	if err != nil {
		return tranche.Distribution{}, err
	}
	outcomes := make([]tranche.Outcome, len(atoms))
	for i, a := range atoms {
		outcomes[i] = tranche.Outcome{Loss: a.loss, Probability: a.probability}
	}
	return tranche.NewDistribution(outcomes)
}

// atom is one value x of Σ γN over some factors, with its loss 1 − exp(−x).
type atom struct{ x, loss, probability float64 }

// halves is the law of the loss as two independent parts of similar size. Pricing from the parts costs about the
// square root of pricing from the whole.
type halves struct {
	long, short []atom // in rising order
	below       []atom // running sums over long of the probability, and of the loss times it
	mean        float64

	exponent exponent
	law      countLaw
}

// list finds the outcomes at time t whose x is within reach.
func (h *halves) list(m Model, t, reach float64) error {
	h.long, h.short = []atom{{probability: 1}}, []atom{{probability: 1}}
	logRemaining := 0.0
	for i, f := range m.Factors {
		if f.JumpSize == 0 {
			continue
		}
		err := h.exponent.expand(f, t, modelTolerance, false)
		if err == nil {
			err = h.law.compute(&f, &h.exponent, countLimit(f.JumpSize, reach), modelTolerance)
		}
		if err != nil {
			return fmt.Errorf("factors[%d]: %w", i, err)
		}
		jumpLoss := f.jumpLoss()
		remaining := h.exponent.remaining(jumpLoss)
		logRemaining += remaining.at(f)
		atoms, loss := make([]atom, 0, len(h.law.counts)), 0.0
		for n, count := range h.law.counts {
			if count.value > negligible {
				atoms = append(atoms, atom{float64(n) * f.JumpSize, loss, count.value})
			}
			loss += (1 - loss) * jumpLoss
		}
		if h.short, err = convolve(h.short, atoms, reach); err != nil {
			return err
		}
		if len(h.short) > len(h.long) {
			h.long, h.short = h.short, h.long
		}
	}
	h.mean = -math.Expm1(logRemaining)
	h.below = append(h.below[:0], atom{})
	for i, a := range h.long {
		h.below = append(h.below, atom{loss: h.below[i].loss + a.probability*a.loss, probability: h.below[i].probability + a.probability})
	}
	return nil
}

// baseLoss returns E[min(L, k)] = k − E[(k − L)⁺].
func (h *halves) baseLoss(k float64) float64 {
	if k == 1 {
		return h.mean
	}
	x, unused := logLoss(k), 0.0
	for _, a := range h.short {
		if a.x >= x {
			break
		}
		sum := h.below[sort.Search(len(h.long), func(i int) bool { return a.x+h.long[i].x >= x })]
		unused += a.probability * ((k-a.loss)*sum.probability - (1-a.loss)*sum.loss)
	}
	return min(max(k-unused, 0), k, h.mean) // only rounding can leave these bounds
}

// convolve returns the law of the sum of two independent parts, as far as reach, in rising order.
func convolve(left, right []atom, reach float64) ([]atom, error) {
	if err := check.Size("combinations of jump counts", len(left)*len(right), 64*maxOutcomes); err != nil {
		return nil, err
	}
	sum := make([]atom, 0, len(left)+len(right))
	for _, a := range left {
		for _, b := range right {
			if a.x+b.x > reach {
				break
			}
			if p := a.probability * b.probability; p > negligible {
				sum = append(sum, atom{a.x + b.x, a.loss + (1-a.loss)*b.loss, p})
			}
		}
		if err := check.Size("combinations of jump counts", len(sum), maxOutcomes); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(sum, func(a, b atom) int { return cmp.Compare(a.x, b.x) })
	merged := sum[:0]
	for _, a := range sum {
		if last := len(merged) - 1; last >= 0 && a.x-merged[last].x <= 1e-15*a.x {
			merged[last].probability += a.probability
		} else {
			merged = append(merged, a)
		}
	}
	return merged, nil
}
