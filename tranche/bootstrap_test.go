package tranche_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

// fivePercent is the large pool with a default probability of 5% by every date.
var fivePercent = vasicekOn(func(float64) float64 { return 0.05 })

// lossTerms make an upfront with no running spread equal to the expected loss.
var lossTerms = valid(tranche.QuarterlyTerms(0.25, 0, tranche.PeriodEnd))

func TestBootstrapRecoversASkew(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var want []tranche.BaseCorrelation
		for _, strike := range []float64{0.03, 0.07, 0.15} {
			want = append(want, tranche.BaseCorrelation{Strike: strike, Correlation: rapid.Float64Range(0.15, 0.99).Draw(t, "correlation")})
		}
		family, terms := vasicek(rapid.Float64Range(0.01, 0.1).Draw(t, "hazard")), quarterly(2)
		quotes := rapid.Permutation(quotesFrom(valid(tranche.NewBaseCurve(family, want)), terms, tranche.CDXIG())).Draw(t, "quotes")
		given := slices.Clone(quotes)
		got, err := tranche.BootstrapBase(family, terms, quotes)
		require.NoError(t, err)
		assert.Equal(t, given, quotes)
		require.Len(t, got.Repriced, 4)
		for i, point := range want {
			assert.InDelta(t, point.Correlation, got.Correlations[i].Correlation, 1e-6)
		}
		for _, r := range got.Repriced {
			assert.InDelta(t, 0, r.UpfrontError(), 1e-10)
		}
	})
}

func TestBootstrapKeepsTheSignOfNegativeProtection(t *testing.T) {
	want := skewOf(0.06, 0.1, 0.07, 0.95)
	quotes := quotesFrom(valid(tranche.NewBaseCurve(fivePercent, want)), lossTerms, valid(tranche.Stack(0, 0.06, 0.07)))
	got := valid(tranche.BootstrapBase(fivePercent, lossTerms, quotes))
	assert.Less(t, got.Repriced[1].Legs.Protection, -1.0)
	assertSkew(t, want, got.Correlations, 1e-8)
}

func TestBootstrapAtTheEnds(t *testing.T) {
	for _, correlation := range []float64{0, 1} {
		quotes := quotesFrom(valid(fivePercent(correlation)), lossTerms, []tranche.Tranche{span(0, 0.03)})
		assertSkew(t, skewOf(0.03, correlation), valid(tranche.BootstrapBase(fivePercent, lossTerms, quotes)).Correlations, 1e-9)
	}
	open := func(correlation float64) (tranche.Model, error) {
		if correlation == 0 || correlation == 1 {
			return nil, errors.New("not in (0, 1)")
		}
		return fivePercent(correlation)
	}
	quotes := quotesFrom(valid(open(0.998)), lossTerms, []tranche.Tranche{span(0, 0.03)})
	assertSkew(t, skewOf(0.03, 0.998), valid(tranche.BootstrapBase(open, lossTerms, quotes)).Correlations, 1e-8)
	assert.ErrorIs(t, failure(tranche.BootstrapBase(open, lossTerms, []tranche.Quote{quoted(0, 0.03, 0.01, 0)})), portcredit.ErrUnattainable)
}

func TestBootstrapReturnsTheStrikesBelowAFailure(t *testing.T) {
	family, terms := vasicek(0.01), quarterly(5)
	quotes := quotesFrom(valid(family(0.3)), terms, tranche.CDXIG())
	quotes[2] = quoted(0.07, 0.15, 0, 0.5)
	got, err := tranche.BootstrapBase(family, terms, quotes)
	var unattainable portcredit.UnattainableError
	require.ErrorAs(t, err, &unattainable)
	assertSkew(t, skewOf(0.03, 0.3, 0.07, 0.3), got.Correlations, 1e-8)
	assert.Len(t, got.Repriced, 2)
	reftest.RoundTrip(t, got)

	spreadAt := func(correlation float64) float64 {
		base := valid(tranche.NewBaseCurve(family, skewOf(0.07, 0.3, 0.15, correlation)))
		return valid(tranche.Price(base, terms, span(0.07, 0.15)))[0].ParSpread()
	}
	assert.Equal(t, "7-15% spread", unattainable.Quote)
	assert.InDelta(t, spreadAt(1), unattainable.Min, 1e-9)
	assert.InDelta(t, spreadAt(0), unattainable.Max, 1e-9)
}

func TestBootstrapReturnsTheStrikesBelowAGap(t *testing.T) {
	family, terms := vasicek(0.01), quarterly(5)
	quotes := quotesFrom(valid(family(0.3)), terms, []tranche.Tranche{span(0, 0.03), span(0.07, 0.1)})
	result, err := tranche.BootstrapBase(family, terms, quotes)
	require.ErrorContains(t, err, "no quote covers 3-7%")
	assertSkew(t, skewOf(0.03, 0.3), result.Correlations, 1e-8)
}

func TestTheSeniorQuoteIsOnlyRepriced(t *testing.T) {
	quotes := quotesFrom(valid(fivePercent(0.3)), lossTerms, tranche.CDXIG())
	quotes[3].Upfront += 0.01
	got := valid(tranche.BootstrapBase(fivePercent, lossTerms, quotes))
	assert.Len(t, got.Correlations, 3)
	assert.InDelta(t, -0.01, got.Repriced[3].UpfrontError(), 1e-9)
	assert.InDelta(t, -0.01/got.Repriced[3].Legs.Annuity, got.Repriced[3].SpreadError(), 1e-8)
}

func TestBootstrapRefusesBadQuotes(t *testing.T) {
	equity := quoted(0, 0.03, 0.6, 0)
	for want, quotes := range map[string][]tranche.Quote{
		"quotes: is empty":            nil,
		"no quote covers 0-3%":        {quoted(0.03, 0.07, 0.1, 0)},
		"no quote covers 3-7%":        {equity, quoted(0.07, 0.1, 0.1, 0)},
		"2-7% overlaps 0-3%":          {equity, quoted(0.02, 0.07, 0.1, 0)},
		"0-3% overlaps 0-3%":          {equity, equity},
		"0-3%: upfront: NaN":          {quoted(0, 0.03, math.NaN(), 0)},
		"running spread: +Inf":        {quoted(0, 0.03, 0, math.Inf(1))},
		"running spread: -0.01":       {quoted(0, 0.03, 0, -0.01)},
		"attachment: NaN":             {quoted(math.NaN(), 0.03, 0, 0)},
		"not depend on correlation":   {quoted(0, 0.75, 0.04, 0)},
		"is not below detachment 0 b": {{}},
	} {
		err := failure(tranche.BootstrapBase(fivePercent, lossTerms, quotes))
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput, want)
		assert.ErrorContains(t, err, want)
	}
	noModel := func(float64) (tranche.Model, error) { return nil, nil }
	for _, family := range []tranche.Family{nil, noModel} {
		assert.ErrorContains(t, failure(tranche.BootstrapBase(family, lossTerms, []tranche.Quote{equity})), "is nil")
		assert.ErrorContains(t, failure(tranche.CompoundCorrelations(family, lossTerms, equity)), "is nil")
	}
	assert.NoError(t, failure(tranche.BootstrapBase(fivePercent, lossTerms, []tranche.Quote{equity, quoted(math.Nextafter(0.03, 1), 0.07, 0.2, 0)})))
}

func TestCompoundCorrelations(t *testing.T) {
	roots := valid(tranche.CompoundCorrelations(fivePercent, lossTerms, quoted(0.03, 0.06, 0.16, 0)))
	require.Len(t, roots, 2)
	assert.InDeltaSlice(t, []float64{0.0418, 0.6740}, roots, 5e-5)

	var none portcredit.UnattainableError
	require.ErrorAs(t, failure(tranche.CompoundCorrelations(fivePercent, lossTerms, quoted(0.03, 0.06, 0.25, 0))), &none)
	peak := 0.0
	for i := range 2000 {
		peak = max(peak, valid(tranche.Price(valid(fivePercent(float64(i)/2000)), lossTerms, span(0.03, 0.06)))[0].ExpectedLoss)
	}
	assert.InDelta(t, peak, none.Max, 1e-7)

	// Just below the peak, both roots lie between two points of the first scan.
	roots = valid(tranche.CompoundCorrelations(fivePercent, lossTerms, quoted(0.03, 0.06, peak-1e-6, 0)))
	require.Len(t, roots, 2)
	assert.InDelta(t, roots[0], roots[1], 0.01)
}

func TestCompoundCorrelationsOfAModelsOwnQuotes(t *testing.T) {
	for _, correlation := range []float64{0.05, 0.2, 0.5, 0.98} {
		for _, q := range quotesFrom(valid(fivePercent(correlation)), lossTerms, tranche.ITraxxEuropeLegacy()[:4]) {
			roots := valid(tranche.CompoundCorrelations(fivePercent, lossTerms, q))
			assert.True(t, slices.ContainsFunc(roots, func(root float64) bool { return math.Abs(root-correlation) < 1e-6 }), "%v: %v", q, roots)
		}
	}
}

func TestASpreadAboveTheLargestLoss(t *testing.T) {
	var unattainable portcredit.UnattainableError
	require.ErrorAs(t, failure(tranche.CompoundCorrelations(fivePercent, quarterly(5), quoted(0.6, 1, 0, 0.001))), &unattainable)
	assert.Equal(t, portcredit.UnattainableError{Quote: "60-100% spread", Value: 0.001}, unattainable)
	assert.ErrorContains(t, failure(tranche.CompoundCorrelations(fivePercent, quarterly(5), quoted(0.6, 1, 0, 0))), "implies none")
}

func TestBaseCurve(t *testing.T) {
	points := skewOf(0.07, 0.4, 0.03, 0.2)
	base := valid(tranche.NewBaseCurve(fivePercent, points))
	points[0].Correlation, base.Points()[0].Correlation = 0, 0
	strikes, correlations := []float64{0.5, 0.04, 0, 0.07, 0.01, 0.04}, []float64{0.4, 0.25, 0.2, 0.4, 0.2, 0.25}
	grid := valid(base.BaseLoss([]float64{1}, strikes))
	for j, k := range strikes {
		assert.InDelta(t, correlations[j], valid(base.Correlation(k)), 1e-15)
		assert.InDelta(t, valid(valid(fivePercent(correlations[j])).BaseLoss([]float64{1}, []float64{k})).At(0, 0), grid.At(0, j), 1e-15)
	}
	var zero tranche.BaseCurve
	for i, err := range []error{
		failure(tranche.NewBaseCurve(nil, points)),
		failure(tranche.NewBaseCurve(fivePercent, nil)),
		failure(tranche.NewBaseCurve(fivePercent, skewOf(0.03, 0.2, 0.03, 0.3))),
		failure(tranche.NewBaseCurve(fivePercent, skewOf(0.03, 20))),
		failure(tranche.NewBaseCurve(fivePercent, skewOf(math.NaN(), 0.2))),
		failure(base.Correlation(math.NaN())),
		failure(base.BaseLoss(nil, strikes)),
		failure(zero.Correlation(0.03)),
		failure(zero.BaseLoss([]float64{1}, strikes)),
		failure(zero.BaseRecovery([]float64{1}, strikes)),
	} {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput, "case %d", i)
	}
}

func TestFindArbitrage(t *testing.T) {
	steep := valid(tranche.NewBaseCurve(fivePercent, skewOf(0.06, 0.2, 0.07, 0.35)))
	found := valid(tranche.FindArbitrage(steep, []float64{5}, []float64{0.07, 0.06}))
	require.Len(t, found, 1)
	assert.Equal(t, tranche.NegativeLoss, found[0].Kind)
	assert.Equal(t, span(0.06, 0.07), found[0].Tranche)
	assert.InDelta(t, -0.268, found[0].ExpectedLoss, 5e-4)
	assert.Contains(t, found[0].String(), "6-7% at 5 years: negative expected loss")
	reftest.RoundTrip(t, found)

	times, strikes := []float64{2, 1, 1}, []float64{0.03, 0.07, 0.07, 1}
	assert.Empty(t, valid(tranche.FindArbitrage(valid(vasicek(0.02)(0.3)), times, strikes)))
	for kind, model := range map[tranche.ArbitrageKind]formula{
		tranche.ExcessLoss:    func(_, k float64) float64 { return 1.1 * k },
		tranche.NonConcave:    func(_, k float64) float64 { return k * k / 2 },
		tranche.FallingInTime: func(t, k float64) float64 { return k / (1 + t) },
	} {
		found := valid(tranche.FindArbitrage(model, times, strikes))
		assert.NotEmpty(t, found)
		for _, a := range found {
			assert.Equal(t, kind, a.Kind)
		}
	}
	assert.ErrorIs(t, failure(tranche.FindArbitrage(nil, times, strikes)), portcredit.ErrInvalidInput)
	assert.ErrorIs(t, failure(tranche.FindArbitrage(steep, []float64{math.NaN()}, strikes)), portcredit.ErrInvalidInput)
}
