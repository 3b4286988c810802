package tranche_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

func ExampleFitModel() {
	terms, _ := tranche.QuarterlyTerms(5, 0.03, tranche.Midpoint)
	quotes := []tranche.Quote{
		{Tranche: tranche.Tranche{Attach: 0, Detach: 0.03}, Running: 0.05, Upfront: 0.3},
		{Tranche: tranche.Tranche{Attach: 0.03, Detach: 0.07}, Running: 0.035},
		{Tranche: tranche.Tranche{Attach: 0.07, Detach: 0.1}, Running: 0.013},
	}
	build := func(values []float64) (tranche.Model, error) {
		hazard, err := curve.FlatHazard(values[0])
		if err != nil {
			return nil, err
		}
		return copula.NewLargePool(hazard, 0.4, values[1])
	}
	fit, err := tranche.FitModel(context.Background(), build, []tranche.Parameter{
		{Name: "hazard rate", Start: 0.005, Lower: 0, Upper: 0.1},
		{Name: "correlation", Start: 0.2, Lower: 0, Upper: 0.99},
	}, terms, quotes, tranche.FitOptions{})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, p := range fit.Parameters {
		fmt.Printf("%s %.4f ± %.4f\n", p.Name, p.Value, p.StdErr)
	}
	// Output:
	// hazard rate 0.0087 ± 0.0002
	// correlation 0.2850 ± 0.0130
}

func vasicekAt(values []float64) (tranche.Model, error) { return vasicek(values[0])(values[1]) }

func hazardAndCorrelation() []tranche.Parameter {
	return []tranche.Parameter{{Name: "hazard", Start: 0.005, Lower: 1e-4, Upper: 0.1}, {Name: "correlation", Start: 0.15, Lower: 0.01, Upper: 0.9}}
}

func quotesToFit() []tranche.Quote {
	return quotesFrom(valid(vasicekAt([]float64{0.012, 0.35})), quarterly(5), tranche.CDXIG())
}

func TestFitModelRecoversItsParameters(t *testing.T) {
	quotes, parameters := quotesToFit(), hazardAndCorrelation()
	slices.Reverse(quotes)
	scribbling := func(values []float64) (tranche.Model, error) {
		defer clear(values)
		return vasicekAt(values)
	}
	fit := valid(tranche.FitModel(t.Context(), scribbling, parameters, quarterly(5), quotes, tranche.FitOptions{}))
	require.True(t, fit.Converged)
	require.InEpsilonSlice(t, []float64{0.012, 0.35}, fit.Values(), 1e-6)
	require.Less(t, fit.RMSE, 1e-6)
	require.Equal(t, hazardAndCorrelation(), parameters)
	for i, p := range fit.Repriced {
		require.Equal(t, quotes[i], p.Quote)
	}
	reftest.RoundTrip(t, fit)
}

// With no interest or coupon, an upfront is the expected loss, which here is the parameter: the fit is a weighted mean.
func TestFitModelIsWeightedLeastSquares(t *testing.T) {
	build := func(values []float64) (tranche.Model, error) {
		return formula(func(t, strike float64) float64 { return values[0] * strike * t }), nil
	}
	terms := valid(tranche.QuarterlyTerms(1, 0, tranche.PeriodEnd))
	quotes := []tranche.Quote{quoted(0, 0.1, 0.1, 0), quoted(0.1, 0.2, 0.2, 0), quoted(0.2, 0.3, 0.4, 0)}
	for _, c := range []struct{ given, used []float64 }{{nil, []float64{0.1, 0.2, 0.4}}, {[]float64{1, 1, 1}, []float64{1, 1, 1}}, {[]float64{3, 1, 0.5}, []float64{3, 1, 0.5}}} {
		var weight, mean, squares float64
		for i, q := range quotes {
			weight, mean = weight+1/(c.used[i]*c.used[i]), mean+q.Upfront/(c.used[i]*c.used[i])
		}
		mean /= weight
		for i, q := range quotes {
			scaled := (q.Upfront - mean) / c.used[i]
			squares += scaled * scaled
		}
		fit := valid(tranche.FitModel(t.Context(), build, []tranche.Parameter{{Start: 0.9, Upper: 1}}, terms, quotes, tranche.FitOptions{Scales: c.given}))
		require.InEpsilon(t, mean, fit.Parameters[0].Value, 1e-5)
		require.InEpsilon(t, math.Sqrt(squares/2/weight), fit.Parameters[0].StdErr, 1e-5)
		require.InEpsilon(t, math.Sqrt(squares/3), fit.RMSE, 1e-5)
	}
}

func TestFitModelGivesNoErrorWhereThereIsNone(t *testing.T) {
	fit := func(parameters []tranche.Parameter, quotes []tranche.Quote) []tranche.FittedParameter {
		return valid(tranche.FitModel(t.Context(), vasicekAt, parameters, quarterly(5), quotes, tranche.FitOptions{})).Parameters
	}
	bounded := hazardAndCorrelation()
	bounded[1].Upper = 0.25
	got := fit(bounded, quotesToFit())
	require.Equal(t, tranche.FittedParameter{Name: "correlation", Value: 0.25, AtBoundary: true}, got[1])
	require.Positive(t, got[0].StdErr)

	unused := append(hazardAndCorrelation(), tranche.Parameter{Start: 0.5, Upper: 1})
	for _, p := range slices.Concat(fit(hazardAndCorrelation(), quotesToFit()[:2]), fit(unused, quotesToFit())) {
		require.Zero(t, p.StdErr)
	}
}

func TestFitModelRefusesBadInput(t *testing.T) {
	type call struct {
		ctx        context.Context
		build      func([]float64) (tranche.Model, error)
		parameters []tranche.Parameter
		terms      tranche.Terms
		quotes     []tranche.Quote
		options    tranche.FitOptions
	}
	run := func(change func(*call)) error {
		c := call{t.Context(), vasicekAt, hazardAndCorrelation(), quarterly(5), quotesToFit(), tranche.FitOptions{}}
		change(&c)
		return failure(tranche.FitModel(c.ctx, c.build, c.parameters, c.terms, c.quotes, c.options))
	}
	for want, change := range map[string]func(*call){
		"context":       func(c *call) { c.ctx = nil },
		"build":         func(c *call) { c.build = nil },
		"model":         func(c *call) { c.build = func([]float64) (tranche.Model, error) { return nil, nil } },
		"parameters":    func(c *call) { c.parameters = nil },
		"hazard":        func(c *call) { c.parameters[0].Start = math.NaN() },
		"correlation's": func(c *call) { c.parameters[1].Upper = math.Inf(1) },
		"parameters[1]": func(c *call) { c.parameters[1] = tranche.Parameter{} },
		"schedule":      func(c *call) { c.terms = tranche.Terms{} },
		"too few":       func(c *call) { c.quotes = c.quotes[:1] },
		"upfront":       func(c *call) { c.quotes[2].Upfront = math.NaN() },
		"scales":        func(c *call) { c.options.Scales = []float64{1} },
		"scales[3]":     func(c *call) { c.options.Scales = []float64{1, 1, 1, 0} },
		"step":          func(c *call) { c.options.Step = -1 },
	} {
		err := run(change)
		require.ErrorIs(t, err, portcredit.ErrInvalidInput, want)
		require.ErrorContains(t, err, want)
	}

	broken := errors.New("broken")
	err := run(func(c *call) { c.build = func([]float64) (tranche.Model, error) { return nil, broken } })
	require.ErrorIs(t, err, broken)
	require.ErrorContains(t, err, "[0.005 0.15]")
}

func TestFitModelStopsWhenCancelled(t *testing.T) {
	for _, last := range []int{1, 3, 4, 7} {
		ctx, cancel := context.WithCancel(t.Context())
		builds := 0
		_, err := tranche.FitModel(ctx, func(values []float64) (tranche.Model, error) {
			if builds++; builds == last {
				cancel()
			}
			return vasicekAt(values)
		}, hazardAndCorrelation(), quarterly(5), quotesToFit(), tranche.FitOptions{})
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		require.Equal(t, last, builds)
	}
}
