package tranchetest_test

import (
	"errors"
	"fmt"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/tranche"
	"github.com/portcredit/portcredit/tranche/tranchetest"
)

// A copula is a loss process, and a steep base-correlation curve is not.
func ExampleTestModel() {
	hazard, _ := curve.FlatHazard(0.01)
	model, _ := copula.NewLargePool(hazard, 0.4, 0.3)
	fmt.Println(tranchetest.TestModel(model, tranchetest.Options{}))

	steep, _ := tranche.NewBaseCurve(copula.LargePoolFamily(hazard, 0.4), []tranche.BaseCorrelation{
		{Strike: 0.06, Correlation: 0.2}, {Strike: 0.07, Correlation: 0.35},
	})
	err := tranchetest.TestModel(steep, tranchetest.Options{Times: []float64{5}})
	if failure, ok := errors.AsType[tranchetest.Failure](err); ok {
		fmt.Printf("%s: %s is %.3f\n", failure.Check, failure.Where, failure.Got)
	}
	// Output:
	// <nil>
	// bounds: BaseLoss of 6-7% at 5 years is -0.262
}

// The large pool is a poor stand-in for ten names.
func ExampleCompare() {
	largePool := func(s tranchetest.Scenario) (tranche.Model, error) {
		hazard, _ := curve.FlatHazard(s.Hazard)
		return copula.NewLargePool(hazard, s.Recovery, s.Correlation)
	}
	exact := func(s tranchetest.Scenario) (tranche.Model, error) {
		hazard, _ := curve.FlatHazard(s.Hazard)
		pool, _ := copula.HomogeneousPool(s.Names, hazard, s.Recovery)
		return copula.New(pool, copula.Gaussian{Correlation: s.Correlation}, copula.Options{})
	}
	err := tranchetest.Compare(largePool, exact, tranchetest.CompareOptions{Tolerance: 0.1})
	if failure, ok := errors.AsType[tranchetest.Failure](err); ok {
		fmt.Printf("%s: %.3f against %.3f\n", failure.Where, failure.Got, failure.Want)
	}
	// Output:
	// expected loss of 0-3% in scenario 7 (small pool, no recovery), to within 0.1: 0.830 against 0.480
}
