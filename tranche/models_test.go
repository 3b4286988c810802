package tranche_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/tranche"
)

// The models here are short enough to check by eye, so that these tests rest on no other package's.

// formula is a model given by its base loss.
type formula func(t, strike float64) float64

func (f formula) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	grid := mat.NewDense(len(times), len(strikes), nil)
	grid.Apply(func(i, j int, _ float64) float64 { return f(times[i], strikes[j]) }, grid)
	return grid, nil
}

// amortising adds recoveries to a formula.
type amortising struct {
	formula
	recovered formula
}

func (a amortising) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return a.recovered.BaseLoss(times, strikes)
}

// vasicekModel is the Gaussian large pool with a recovery of 40%.
func vasicekModel(defaultProbability func(t float64) float64, correlation float64) tranche.Model {
	scaled := func(share float64) formula {
		return func(t, strike float64) float64 {
			p, k := defaultProbability(t), strike/share
			switch {
			case k >= 1 || k == 0 || p == 0 || correlation == 0:
				return share * min(p, k)
			case correlation == 1:
				return share * p * k
			}
			threshold := normal.Quantile(p)
			factor := (threshold - math.Sqrt(1-correlation)*normal.Quantile(k)) / math.Sqrt(correlation)
			return share * (p - normal.Bivariate(threshold, factor, math.Sqrt(correlation)) + k*normal.CDF(factor))
		}
	}
	return amortising{scaled(0.6), scaled(0.4)}
}

func vasicekOn(defaultProbability func(t float64) float64) tranche.Family {
	return func(correlation float64) (tranche.Model, error) {
		return vasicekModel(defaultProbability, correlation), nil
	}
}

func vasicek(hazard float64) tranche.Family {
	return vasicekOn(func(t float64) float64 { return -math.Expm1(-hazard * t) })
}

// allOrNothing is a pool whose names all default at once, with no recovery.
func allOrNothing(hazard float64) formula {
	return func(t, strike float64) float64 { return -math.Expm1(-hazard*t) * strike }
}

// valid unwraps a call that a test relies on.
func valid[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func on(text string) curve.Date { return valid(curve.ParseDate(text)) }

func span(attach, detach float64) tranche.Tranche {
	return tranche.Tranche{Attach: attach, Detach: detach}
}

func quoted(attach, detach, upfront, running float64) tranche.Quote {
	return tranche.Quote{Tranche: span(attach, detach), Upfront: upfront, Running: running}
}

func quarterly(maturity float64) tranche.Terms {
	return valid(tranche.QuarterlyTerms(maturity, 0.03, tranche.Midpoint))
}

// quotesFrom returns the model's own upfronts at 100 bp running.
func quotesFrom(model tranche.Model, terms tranche.Terms, tranches []tranche.Tranche) []tranche.Quote {
	quotes := make([]tranche.Quote, len(tranches))
	for i, legs := range valid(tranche.Price(model, terms, tranches...)) {
		quotes[i] = tranche.Quote{Tranche: tranches[i], Running: 0.01, Upfront: legs.Upfront(0.01)}
	}
	return quotes
}

// skewOf pairs strikes with correlations.
func skewOf(pairs ...float64) []tranche.BaseCorrelation {
	var points []tranche.BaseCorrelation
	for i := 0; i < len(pairs); i += 2 {
		points = append(points, tranche.BaseCorrelation{Strike: pairs[i], Correlation: pairs[i+1]})
	}
	return points
}

func assertSkew(t *testing.T, want, got []tranche.BaseCorrelation, tolerance float64) {
	t.Helper()
	require.Len(t, got, len(want))
	for i := range want {
		assert.InDelta(t, want[i].Strike, got[i].Strike, tolerance)
		assert.InDelta(t, want[i].Correlation, got[i].Correlation, tolerance, "at strike %v", want[i].Strike)
	}
}

// failure returns only the error of a call.
func failure[Value any](_ Value, err error) error { return err }
