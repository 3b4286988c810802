package tranche

import (
	"fmt"
	"slices"

	"github.com/portcredit/portcredit/internal/check"
)

// ArbitrageKind names a way in which expected losses fit no loss distribution.
type ArbitrageKind string

// The kinds of arbitrage.
const (
	NegativeLoss  ArbitrageKind = "negative expected loss"
	ExcessLoss    ArbitrageKind = "expected loss above the notional"
	NonConcave    ArbitrageKind = "expected loss above that of the tranche below"
	FallingInTime ArbitrageKind = "expected loss below that of the date before"
)

// Arbitrage is one tranche and date at which a model's expected loss is impossible.
type Arbitrage struct {
	Kind         ArbitrageKind `json:"kind"`
	Tranche      Tranche       `json:"tranche"`
	Time         float64       `json:"time"`          // years
	ExpectedLoss float64       `json:"expected_loss"` // fraction of tranche notional
	Bound        float64       `json:"bound"`         // the limit that ExpectedLoss breaks
}

func (a Arbitrage) String() string {
	return fmt.Sprintf("%v at %.4g years: %s (%.6g%% against %.6g%%)", a.Tranche, a.Time, a.Kind, 100*a.ExpectedLoss, 100*a.Bound)
}

// arbitrageTolerance, in pool notional, is above the numerical error of the library's models.
const arbitrageTolerance = 1e-8

// FindArbitrage checks the tranches between consecutive strikes, from 0, at each time: expected loss must lie in
// [0, 1], rise in time and fall with seniority. Breaches below 1e-8 of pool notional are not reported.
func FindArbitrage(model Model, times, strikes []float64) ([]Arbitrage, error) {
	if err := check.Grid(times, strikes); err != nil {
		return nil, err
	}
	times = slices.Compact(slices.Sorted(slices.Values(times)))
	strikes = slices.CompactFunc(slices.Sorted(slices.Values(append([]float64{0}, strikes...))),
		func(a, b float64) bool { return max(a-b, b-a) < minWidth })
	loss, err := baseLoss(model, times, strikes)
	if err != nil {
		return nil, err
	}
	expectedLoss := func(i, j int) float64 { return (loss.At(i, j) - loss.At(i, j-1)) / (strikes[j] - strikes[j-1]) }
	var found []Arbitrage
	for i, t := range times {
		for j := 1; j < len(strikes); j++ {
			here := Arbitrage{Tranche: Tranche{strikes[j-1], strikes[j]}, Time: t, ExpectedLoss: expectedLoss(i, j)}
			slack := arbitrageTolerance / here.Tranche.Width()
			report := func(kind ArbitrageKind, bound float64) {
				here.Kind, here.Bound = kind, bound
				found = append(found, here)
			}
			if here.ExpectedLoss < -slack {
				report(NegativeLoss, 0)
			}
			if here.ExpectedLoss > 1+slack {
				report(ExcessLoss, 1)
			}
			if j > 1 && here.ExpectedLoss > expectedLoss(i, j-1)+slack+arbitrageTolerance/(strikes[j-1]-strikes[j-2]) {
				report(NonConcave, expectedLoss(i, j-1))
			}
			if i > 0 && here.ExpectedLoss < expectedLoss(i-1, j)-slack {
				report(FallingInTime, expectedLoss(i-1, j))
			}
		}
	}
	return found, nil
}
