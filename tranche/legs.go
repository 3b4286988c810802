package tranche

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
)

// Legs is the value of a tranche's two legs, per unit of its notional, at the schedule's settlement time.
// A base-correlation curve with arbitrage can make any of them negative; they keep their sign.
type Legs struct {
	Protection   float64 `json:"protection"`    // value of the loss payments
	Annuity      float64 `json:"annuity"`       // value of a running spread of 1 a year, clean of accrued
	ExpectedLoss float64 `json:"expected_loss"` // at maturity, not discounted
}

// ParSpread returns the running spread that needs no upfront. It is 0 for a tranche with no protection value,
// and infinite for one with protection but no annuity, which is certain to be lost before its first coupon.
// It is never NaN for finite legs. JSON has no infinity, so store the Legs, not the spread.
func (l Legs) ParSpread() float64 { return l.Running(0) }

// Upfront returns the upfront that goes with a running spread.
func (l Legs) Upfront(running float64) float64 {
	if l.Annuity == 0 {
		return l.Protection // even at the infinite par spread
	}
	return l.Protection - running*l.Annuity
}

// Running returns the running spread that goes with an upfront. With no annuity it is 0 if the upfront pays for
// the protection exactly, and otherwise infinite.
func (l Legs) Running(upfront float64) float64 {
	if l.Protection == upfront {
		return 0
	}
	return (l.Protection - upfront) / l.Annuity
}

// Convert returns the quote with another running spread and the upfront that keeps its value on these legs.
func (l Legs) Convert(q Quote, running float64) Quote {
	if l.Annuity != 0 {
		q.Upfront += (q.Running - running) * l.Annuity
	}
	q.Running = running
	return q
}

// Price returns the legs of each tranche. It asks the model once, for all dates and strikes, so tranches priced
// together cost little more than one.
func Price(model Model, terms Terms, tranches ...Tranche) ([]Legs, error) {
	weights, err := terms.Weights()
	if err != nil {
		return nil, err
	}
	if err := checkTranches(tranches); err != nil {
		return nil, err
	}
	strikes := distinctStrikes(tranches)
	bases, err := weights.bases(model, strikes)
	if err != nil {
		return nil, err
	}
	legs := make([]Legs, len(tranches))
	for i, t := range tranches {
		attach, _ := slices.BinarySearch(strikes, t.Attach)
		detach, _ := slices.BinarySearch(strikes, t.Detach)
		legs[i] = weights.between(bases[attach], bases[detach])
	}
	return legs, nil
}

func checkTranches(tranches []Tranche) error {
	for _, t := range tranches {
		if err := t.Validate(); err != nil {
			return err
		}
	}
	return check.NotEmpty("tranches", len(tranches))
}

func distinctStrikes(tranches []Tranche) []float64 {
	strikes := make([]float64, 0, 2*len(tranches))
	for _, t := range tranches {
		strikes = append(strikes, t.Attach, t.Detach)
	}
	slices.Sort(strikes)
	return slices.Compact(strikes)
}

// base is the tranche from 0 to a strike, in pool-notional terms. The zero base is that of strike 0.
type base struct {
	strike, protection, lostAnnuity, expectedLoss float64
}

// bases values the base tranche at each strike.
func (w Weights) bases(model Model, strikes []float64) ([]base, error) {
	loss, err := baseLoss(model, w.Times, strikes)
	if err != nil {
		return nil, err
	}
	// Recoveries reach the base tranche [0, k] once they pass 1 − k. The last column is all that is recovered.
	fromTop := make([]float64, 0, len(strikes)+1)
	for _, k := range strikes {
		fromTop = append(fromTop, 1-k)
	}
	fromTop = append(fromTop, 1)
	var recovery *mat.Dense
	if w.RecoveryAnnuity[0] != 0 {
		if recovery, err = baseRecovery(model, w.Times, fromTop); err != nil {
			return nil, err
		}
	}
	bases := make([]base, len(strikes))
	for j, k := range strikes {
		b := base{strike: k}
		for i := range w.Times {
			b.expectedLoss = loss.At(i, j)
			b.protection += w.Protection[i] * b.expectedLoss
			b.lostAnnuity += w.LossAnnuity[i] * b.expectedLoss
			if recovery != nil {
				b.lostAnnuity += w.RecoveryAnnuity[i] * (recovery.At(i, len(strikes)) - recovery.At(i, j))
			}
		}
		bases[j] = b
	}
	return bases, nil
}

// between returns the legs of the upper base tranche less the lower.
func (w Weights) between(lower, upper base) Legs {
	width := upper.strike - lower.strike
	annuity := w.RiskFreeAnnuity - (upper.lostAnnuity-lower.lostAnnuity)/width
	// For a tranche that is certain to be lost this is rounding error, whose sign would be that of a huge spread.
	if math.Abs(annuity) < 0x1p-46*math.Abs(upper.lostAnnuity)/width {
		annuity = 0
	}
	return Legs{
		Protection:   (upper.protection - lower.protection) / width,
		Annuity:      annuity,
		ExpectedLoss: (upper.expectedLoss - lower.expectedLoss) / width,
	}
}
