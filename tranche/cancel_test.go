package tranche_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/tranche"
)

// watching is a model that fails once its context has ended.
type watching struct {
	allOrMean
	ctx context.Context
}

func (m watching) Cancellable(ctx context.Context) tranche.Model { return watching{m.allOrMean, ctx} }

func (m watching) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	if err := m.ctx.Err(); err != nil {
		return nil, err
	}
	return m.allOrMean.BaseLoss(times, strikes)
}

func watchingAt(correlation float64) watching {
	return watching{allOrMean{hazard: 0.01, together: correlation}, context.Background()}
}

func watchingFamily(correlation float64) (tranche.Model, error) { return watchingAt(correlation), nil }

func TestFamilyWithContextStopsItsModels(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	family := tranche.Family(watchingFamily).WithContext(ctx)
	model, err := family(0.3)
	require.NoError(t, err)
	cancel()
	_, err = model.BaseLoss([]float64{1}, []float64{0.1})
	require.ErrorIs(t, err, context.Canceled)
	_, err = family(0.3)
	require.ErrorIs(t, err, context.Canceled)
}

func TestFamilyWithContextKeepsAWrapper(t *testing.T) {
	type wrapper struct{ watching }
	family := tranche.Family(func(correlation float64) (tranche.Model, error) { return wrapper{watchingAt(correlation)}, nil })
	model, err := family.WithContext(t.Context())(0.3)
	require.NoError(t, err)
	assert.IsType(t, wrapper{}, model)
}

func TestLossSurfaceOutlivesItsContext(t *testing.T) {
	terms, err := tranche.QuarterlyTerms(1, 0.03, tranche.Midpoint)
	require.NoError(t, err)
	points := []tranche.BaseCorrelation{{Strike: 0.03, Correlation: 0.3}}
	prior, err := tranche.NewBaseSurface(watchingFamily, []tranche.Skew{{Maturity: 1, Correlations: points}})
	require.NoError(t, err)
	equity := tranche.Tranche{Detach: 0.03}
	legs, err := tranche.Price(prior, terms, equity)
	require.NoError(t, err)
	market := []tranche.MaturityQuotes{{Terms: terms, Quotes: []tranche.Quote{{Tranche: equity, Running: legs[0].ParSpread()}}}}

	ctx, cancel := context.WithCancel(t.Context())
	surface, err := tranche.FitLossSurface(ctx, prior, market, tranche.LossSurfaceOptions{})
	require.NoError(t, err)
	cancel()
	for _, model := range []tranche.Model{surface, prior} {
		_, err = tranche.Price(model, terms, tranche.Tranche{Attach: 0.5, Detach: 0.9})
		require.NoError(t, err)
	}
}
