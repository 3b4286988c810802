package equityimplied_test

import (
	"testing"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/equityimplied"
	"github.com/portcredit/portcredit/tranche"
)

// What the tests share: the surface of the paper's Table 2, a steep arbitrage-free smile, and a five-year index.
var (
	paperSurface = equityimplied.Quadratic{Level: 0.1528, Slope: -0.1050, Curvature: 0.0081}
	steepSmile   = equityimplied.SVI{A: 0.08292, B: 0.2458, Rho: -0.7959, M: 0.2021, Sigma: 0.5276, Maturity: 5}
	hazard       = must(curve.FlatHazard(0.01))
	terms        = must(tranche.QuarterlyTerms(5, 0.05, tranche.Midpoint))
	sixTranches  = []tranche.Tranche{
		{Attach: 0, Detach: 0.03}, {Attach: 0.03, Detach: 0.07}, {Attach: 0.07, Detach: 0.1},
		{Attach: 0.1, Detach: 0.15}, {Attach: 0.15, Detach: 0.3}, {Attach: 0.3, Detach: 1},
	}
)

func fiveYearDensity(surface equityimplied.Surface) equityimplied.Density {
	return must(equityimplied.NewDensity(surface, 1, 5, equityimplied.DensityOptions{}))
}

func benchmarkSixTranches(b *testing.B, surface equityimplied.Surface, correlation float64) {
	b.ReportAllocs()
	for b.Loop() {
		model := must(equityimplied.NewLargePool(fiveYearDensity(surface), hazard, 0.4, correlation))
		must(tranche.Price(model, terms, sixTranches...))
	}
}

// BenchmarkSixTranches goes from a fitted surface, through its density, to six large-pool prices on 20 dates.
func BenchmarkSixTranches(b *testing.B) { benchmarkSixTranches(b, paperSurface, 0.25) }

func BenchmarkSVI(b *testing.B) { benchmarkSixTranches(b, steepSmile, 0.25) }

func BenchmarkHighCorrelation(b *testing.B) { benchmarkSixTranches(b, paperSurface, 0.9) }

func BenchmarkDensity(b *testing.B) {
	for b.Loop() {
		fiveYearDensity(paperSurface)
	}
}

func BenchmarkImpliedVolatility(b *testing.B) {
	put := equityimplied.Option{Put: true, Forward: 100, Strike: 80, Maturity: 0.5}
	for b.Loop() {
		must(put.ImpliedVolatility(0.7))
	}
}
