package equityimplied

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/normal"
	"github.com/portcredit/portcredit/internal/solve"
	"github.com/portcredit/portcredit/tranche"
)

// LargePool is the paper's model: so many equal names that, given the factor, the loss is its mean. A name has
// defaulted by t if X = √ρ·Y + √(1−ρ)·ε is below the threshold C(t) that gives it its default probability. Y is
// the standardised log index, the same at every date, and ε is normal. Base losses are accurate to 1e-11 of
// pool notional, given the density. It is immutable; the zero LargePool is not set.
type LargePool struct {
	law                   *law
	hazard                curve.Hazard
	recovery, correlation float64
}

var (
	_ tranche.RecoveryModel     = LargePool{}
	_ tranche.DistributionModel = LargePool{}
)

// NewLargePool returns the model for a density of the index, usually at the tranche's maturity.
func NewLargePool(density Density, hazard curve.Hazard, recovery, correlation float64) (LargePool, error) {
	if err := check.First(density.Validate(), hazard.Validate(), check.Fraction("recovery", recovery), check.Fraction("correlation", correlation)); err != nil {
		return LargePool{}, err
	}
	return LargePool{density.law, hazard, recovery, correlation}, nil
}

// LargePoolFamily returns [NewLargePool] as a function of the correlation.
func LargePoolFamily(density Density, hazard curve.Hazard, recovery float64) tranche.Family {
	return func(correlation float64) (tranche.Model, error) {
		model, err := NewLargePool(density, hazard, recovery, correlation)
		if err != nil {
			return nil, err
		}
		return model, nil
	}
}

// Validate refuses the zero LargePool.
func (m LargePool) Validate() error {
	if m.law == nil {
		return check.Invalid("large pool", "is not set")
	}
	return nil
}

// BaseLoss implements [tranche.Model].
func (m LargePool) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	return m.base(times, strikes, 1-m.recovery)
}

// BaseRecovery implements [tranche.RecoveryModel].
func (m LargePool) BaseRecovery(times, strikes []float64) (*mat.Dense, error) {
	return m.base(times, strikes, m.recovery)
}

// independent reports whether the factor moves the defaulted share by less than rounding.
func (m LargePool) independent() bool { return m.correlation < 1e-40 }

// base returns E[min(size·D, k)] for the defaulted share D.
func (m LargePool) base(times, strikes []float64, size float64) (*mat.Dense, error) {
	if err := check.First(m.Validate(), check.Grid(times, strikes)); err != nil {
		return nil, err
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	x, known := newLatent(m.law, m.correlation), make([]solve.Point, 0, len(times))
	for i, t := range times {
		p, row, solved := m.hazard.DefaultProbability(t), grid.RawRowView(i), false
		for j, k := range strikes {
			switch {
			case k == 0, k >= size, p == 0, p == 1, m.independent():
				row[j] = min(size*p, k)
			case m.correlation == 1:
				row[j] = p * k
			default:
				if !solved {
					threshold, err := x.threshold(p, known)
					if err != nil {
						return nil, err
					}
					known, solved = append(known, threshold), true
				}
				row[j] = min(size*x.baseShare(normal.Quantile(k/size)), size*p, k)
			}
		}
	}
	return grid, nil
}

// atoms returns the loss at t if it is not continuous.
func (m LargePool) atoms(t float64) []tranche.Outcome {
	p, size := m.hazard.DefaultProbability(t), 1-m.recovery
	switch {
	case p == 0, p == 1, size == 0, m.independent():
		return []tranche.Outcome{{Loss: size * p, Probability: 1}}
	case m.correlation == 1:
		return []tranche.Outcome{{Loss: 0, Probability: 1 - p}, {Loss: size, Probability: p}}
	}
	return nil
}

// LossDistribution implements [tranche.DistributionModel].
func (m LargePool) LossDistribution(t float64) (tranche.Distribution, error) {
	if err := check.First(m.Validate(), check.Time("time", t)); err != nil {
		return tranche.Distribution{}, err
	}
	if atoms := m.atoms(t); atoms != nil {
		return tranche.NewDistribution(atoms)
	}
	x := newLatent(m.law, m.correlation)
	threshold, err := x.threshold(m.hazard.DefaultProbability(t), nil)
	if err != nil {
		return tranche.Distribution{}, err
	}
	noise := x.noise
	return tranche.NewContinuousDistribution(func(level float64) float64 {
		return (1 - m.recovery) * normal.CDF((threshold.X-m.law.quantile(1-level))/noise)
	})
}

// LossProbabilities returns the distribution function and the density of the loss by t at each of the losses,
// which are fractions of pool notional. The density is 0 at and beyond the ends of the loss's range. It is an
// error if the loss has no density, as at a correlation of 0 or 1.
func (m LargePool) LossProbabilities(t float64, losses []float64) ([]Probability, error) {
	if err := check.First(m.Validate(), check.Time("time", t), check.NotEmpty("losses", len(losses)), check.Each("losses", losses, check.Fraction)); err != nil {
		return nil, err
	}
	if atoms := m.atoms(t); atoms != nil {
		return nil, check.Invalid("large pool", "its loss at %v years has no density, only the outcomes %v", t, atoms)
	}
	x, size := newLatent(m.law, m.correlation), 1-m.recovery
	threshold, err := x.threshold(m.hazard.DefaultProbability(t), nil)
	if err != nil {
		return nil, err
	}
	result := make([]Probability, len(losses))
	for i, loss := range losses {
		score := normal.Quantile(loss / size)
		k := threshold.X - x.noise*score
		result[i].CDF = 1 - m.law.cdf(k)
		if density := m.law.density(k); density > 0 {
			result[i].Density = min(density*x.noise/size/normal.Density(score), math.MaxFloat64)
		}
	}
	return result, nil
}

// AssetProbabilities returns the distribution function and the density of a name's asset value X, which has
// mean 0 and variance 1, at each of the values.
func (m LargePool) AssetProbabilities(values []float64) ([]Probability, error) {
	inRange := func(field string, value float64) error { return check.Between(field, value, -1e100, 1e100) }
	if err := check.First(m.Validate(), check.NotEmpty("values", len(values)), check.Each("values", values, inRange)); err != nil {
		return nil, err
	}
	x, y := newLatent(m.law, m.correlation), factor{m.law}
	result := make([]Probability, len(values))
	for i, value := range values {
		switch {
		case m.independent():
			result[i] = Probability{normal.CDF(value), normal.Density(value)}
		case m.correlation == 1:
			result[i] = Probability{y.CDF(value), y.Prob(value)}
		default:
			result[i].CDF = min(x.probability(m.law.moments.Mean+x.spread()*value), 1)
			result[i].Density = x.density() * x.spread()
		}
	}
	return result, nil
}
