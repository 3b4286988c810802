package equityimplied

import (
	"slices"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/tranche"
)

// Factor returns the log index, standardised to mean 0 and variance 1, for a [copula.CustomFactor]. That prices
// finite pools of unequal names, and gives their risk, on the copula package's engine.
func (d Density) Factor() (copula.Factor, error) {
	if err := d.Validate(); err != nil {
		return nil, err
	}
	return factor{d.law}, nil
}

// PoolFamily returns the equity-implied copula on a finite pool, as a function of the correlation. Each of its
// models is a [copula.Model].
func PoolFamily(density Density, pool copula.Pool, options copula.Options) tranche.Family {
	pool = slices.Clone(pool)
	return func(correlation float64) (tranche.Model, error) {
		y, err := density.Factor()
		if err != nil {
			return nil, err
		}
		model, err := copula.New(pool, copula.CustomFactor{Factor: y, Correlation: correlation}, options)
		if err != nil {
			return nil, err
		}
		return model, nil
	}
}

// factor is the log index, standardised to mean 0 and variance 1.
type factor struct{ law *law }

func (f factor) logIndex(y float64) float64 { return f.law.moments.Mean + f.law.moments.StdDev*y }

func (f factor) standardise(k float64) float64 {
	return (k - f.law.moments.Mean) / f.law.moments.StdDev
}

func (f factor) Prob(y float64) float64 { return f.law.moments.StdDev * f.law.density(f.logIndex(y)) }

func (f factor) CDF(y float64) float64 { return f.law.cdf(f.logIndex(y)) }

func (f factor) Quantile(p float64) float64 { return f.standardise(f.law.quantile(p)) }

// Breaks returns the points where the density jumps: the starts of the tails and the ends of each repair.
func (f factor) Breaks() []float64 {
	breaks := make([]float64, len(f.law.breaks))
	for i, k := range f.law.breaks {
		breaks[i] = f.standardise(k)
	}
	return breaks
}
