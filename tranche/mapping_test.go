package tranche_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

var (
	mappingRules = []tranche.Mapping{tranche.LossProportion, tranche.ProbabilityMatching, tranche.AtTheMoney}
	indexSkew    = skewOf(0.03, 0.2, 0.07, 0.32, 0.15, 0.5, 0.3, 0.75)
)

func TestMappingTheIndexOntoItself(t *testing.T) {
	// The second pool has one name, so that whole ranges of strikes are equally likely to be reached.
	oneName := func(float64) (tranche.Model, error) { return vasicek(0.01)(1) }
	skew := append(skewOf(0, 0.1, 0.8, 0.9), indexSkew...)
	for _, family := range []tranche.Family{vasicek(0.01), oneName} {
		for _, rule := range mappingRules {
			index := valid(tranche.NewBaseCurve(family, skew))
			assert.Equal(t, index.Points(), valid(index.Map(family, 5, rule)).Points(), "%v", rule)
			reftest.RoundTrip(t, rule)
		}
	}
	family, skews, _ := datedMarket()
	assert.Equal(t, skews, valid(valid(tranche.NewBaseSurface(family, skews)).Map(family, tranche.LossProportion)).Skews())
}

// Every rule must halve the strikes for a pool whose loss is always half the index's.
func TestMappingOntoAScaledPool(t *testing.T) {
	half := func(correlation float64) (tranche.Model, error) {
		index := valid(vasicek(0.01)(correlation)).(amortising)
		return formula(func(t, k float64) float64 { return index.formula(t, 2*k) / 2 }), nil
	}
	for _, rule := range mappingRules {
		mapped := valid(valid(tranche.NewBaseCurve(vasicek(0.01), indexSkew)).Map(half, 5, rule))
		assertSkew(t, skewOf(0.015, 0.2, 0.035, 0.32, 0.075, 0.5, 0.15, 0.75), mapped.Points(), 1e-10)
	}
}

func TestMappingOntoAWiderPool(t *testing.T) {
	index, wide := valid(tranche.NewBaseCurve(vasicek(0.01), indexSkew)), vasicek(0.02)
	p, q := -math.Expm1(-0.05), -math.Expm1(-0.1)
	mapped := func(rule tranche.Mapping, i int) float64 { return valid(index.Map(wide, 5, rule)).Points()[i].Strike }
	for i, point := range indexSkew {
		assert.InDelta(t, point.Strike*q/p, mapped(tranche.AtTheMoney, i), 1e-14)

		// On large pools, equal probabilities mean the same value of the factor. The window costs a little.
		shift := (normal.Quantile(q) - normal.Quantile(p)) / math.Sqrt(1-point.Correlation)
		assert.InEpsilon(t, 0.6*normal.CDF(normal.Quantile(point.Strike/0.6)+shift), mapped(tranche.ProbabilityMatching, i), 0.003)

		want := valid(vasicek(0.01)(point.Correlation)).(amortising).formula(5, point.Strike) / p
		assert.InDelta(t, want, valid(wide(point.Correlation)).(amortising).formula(5, mapped(tranche.LossProportion, i))/q, 1e-11)
	}
}

func TestAtTheMoneyBeyondThePool(t *testing.T) {
	index := valid(tranche.NewBaseCurve(fivePercent, indexSkew))
	mapped := valid(index.Map(vasicekOn(func(float64) float64 { return 0.5 }), 5, tranche.AtTheMoney))
	assertSkew(t, skewOf(0.3, 0.2, 0.7, 0.32, 1, valid(index.Correlation(0.1))), mapped.Points(), 1e-14)
}

func TestMappingRefusesBadInput(t *testing.T) {
	index := valid(tranche.NewBaseCurve(vasicek(0.01), indexSkew))
	for i, err := range []error{
		failure(tranche.BaseCurve{}.Map(fivePercent, 5, 0)),
		failure(index.Map(nil, 5, 0)),
		failure(index.Map(vasicek(0), 5, 0)),
		failure(index.Map(fivePercent, math.NaN(), 0)),
		failure(index.Map(fivePercent, 1e9, 0)),
		failure(index.Map(fivePercent, 5, 3)),
	} {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput, "case %d", i)
	}
	// The index loses 3% far more often than this pool loses anything.
	remote := func(float64) (tranche.Model, error) { return allOrNothing(0.001), nil }
	assert.ErrorAs(t, failure(index.Map(remote, 5, tranche.ProbabilityMatching)), new(portcredit.UnattainableError))
}
