package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

// crashModel is a pool of equal names under the Gaussian copula, plus a crash in which they all default at once.
// The crash is part of each name's hazard rate, so it moves risk to the senior tranches and leaves the index alone.
type crashModel struct {
	names       int
	hazard      float64 // each name's, per year, with the crash
	crashRate   float64 // per year
	recovery    float64
	correlation float64
}

func (m crashModel) validate() error {
	// Written so that a NaN fails too.
	if m.names >= 1 && m.names <= 1000 && m.crashRate >= 0 && m.crashRate <= m.hazard && m.hazard <= 10 &&
		m.recovery >= 0 && m.recovery < 1 && m.correlation >= 0 && m.correlation <= 0.95 {
		return nil
	}
	return fmt.Errorf("%+v: want 1 to 1000 names, 0 ≤ crash rate ≤ hazard ≤ 10, recovery in [0, 1) and correlation in [0, 0.95]", m)
}

// BaseLoss returns E[min(L(t), k)]. It is all that the library needs from a model.
func (m crashModel) BaseLoss(times, strikes []float64) (*mat.Dense, error) {
	if err := m.validate(); err != nil {
		return nil, err
	}
	grid := mat.NewDense(len(times), len(strikes), nil)
	for i, t := range times {
		row := grid.RawRowView(i)
		for defaults, probability := range m.defaultCounts(t) {
			loss := (1 - m.recovery) * float64(defaults) / float64(m.names)
			for j, k := range strikes {
				row[j] += probability * min(loss, k)
			}
		}
	}
	return grid, nil
}

// defaultCounts returns the probability of each number of defaults by t.
func (m crashModel) defaultCounts(t float64) []float64 {
	counts, ways := make([]float64, m.names+1), make([]float64, m.names+1)
	for n := range ways {
		ways[n] = combin.GeneralizedBinomial(float64(m.names), float64(n))
	}
	noCrash := math.Exp(-m.crashRate * t)
	counts[m.names] = 1 - noCrash

	// Given the market factor, defaults are binomial. The trapezoid rule integrates over that factor.
	const step, reach = 0.025, 7.0
	threshold := distuv.UnitNormal.Quantile(-math.Expm1(-(m.hazard - m.crashRate) * t))
	survive := make([]float64, m.names+1) // the probability that this many given names do
	for factor := -reach; factor <= reach; factor += step {
		p := distuv.UnitNormal.CDF((threshold - math.Sqrt(m.correlation)*factor) / math.Sqrt(1-m.correlation))
		survive[0] = 1
		for n := range m.names {
			survive[n+1] = survive[n] * (1 - p)
		}
		weight := noCrash * step * distuv.UnitNormal.Prob(factor)
		for n := 0; n <= m.names && weight > 0; n++ {
			counts[n] += ways[n] * weight * survive[m.names-n]
			weight *= p
		}
	}
	return counts
}
