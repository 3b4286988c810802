package copula

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/tranche"
)

// LargePool is the Gaussian copula on infinitely many identical names. Given the factor Y the loss is its mean,
// (1 − R)·Φ((C − √ρ·Y)/√(1−ρ)) with C = Φ⁻¹(p(t)), and base losses are in closed form to about 1e-15.
type LargePool struct {
	hazard                curve.Hazard
	recovery, correlation float64
}

var (
	_ tranche.RecoveryModel     = LargePool{}
	_ tranche.DistributionModel = LargePool{}
)

// NewLargePool returns the large pool of names with that curve and recovery, at a correlation from 0 to 1.
func NewLargePool(hazard curve.Hazard, recovery, correlation float64) (LargePool, error) {
	if err := check.First(hazard.Validate(), check.Fraction("recovery", recovery), check.Fraction("correlation", correlation)); err != nil {
		return LargePool{}, err
	}
	return LargePool{hazard, recovery, correlation}, nil
}

// LargePoolFamily returns the large pool at any correlation.
func LargePoolFamily(hazard curve.Hazard, recovery float64) tranche.Family {
	return func(correlation float64) (tranche.Model, error) { return NewLargePool(hazard, recovery, correlation) }
}

// BaseLoss implements [tranche.Model].
func (m LargePool) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return m.expectedCapped(1-m.recovery, times, strikes)
}

// BaseRecovery implements [tranche.RecoveryModel].
func (m LargePool) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return m.expectedCapped(m.recovery, times, strikes)
}

// expectedCapped returns E[min(amount × the share of names in default, k)].
func (m LargePool) expectedCapped(amount float64, times, strikes []float64) (*mat.Dense, error) {
	if err := check.First(m.hazard.Validate(), check.Grid(times, strikes)); err != nil {
		return nil, err
	}
	loading, residual := math.Sqrt(m.correlation), math.Sqrt(1-m.correlation)
	result := mat.NewDense(len(times), len(strikes), nil)
	for i, t := range times {
		p := m.hazard.DefaultProbability(t)
		threshold := normal.Quantile(p)
		for j, k := range strikes {
			value := min(amount*p, k)
			if k > 0 && k < amount && p > 0 && p < 1 && loading > 0 {
				// The strike is reached when the factor is below this.
				factor := (threshold - residual*normal.Quantile(k/amount)) / loading
				value = min(value, k*normal.CDF(factor)+amount*normal.Bivariate(threshold, -factor, -loading))
			}
			result.Set(i, j, value)
		}
	}
	return result, nil
}

// LossDistribution implements [tranche.DistributionModel].
func (m LargePool) LossDistribution(t float64) (tranche.Distribution, error) {
	if err := check.First(m.hazard.Validate(), check.Time("time", t)); err != nil {
		return tranche.Distribution{}, err
	}
	p, severity := m.hazard.DefaultProbability(t), 1-m.recovery
	if m.correlation == 1 {
		return tranche.NewDistribution([]tranche.Outcome{{Loss: 0, Probability: 1 - p}, {Loss: severity, Probability: p}})
	}
	threshold, loading, residual := normal.Quantile(p), math.Sqrt(m.correlation), math.Sqrt(1-m.correlation)
	return tranche.NewContinuousDistribution(func(level float64) float64 {
		return severity * normal.CDF((threshold+loading*normal.Quantile(level))/residual)
	})
}
