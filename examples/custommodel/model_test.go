package main

import (
	"math"
	"testing"

	"github.com/portcredit/portcredit/tranche"
	"github.com/portcredit/portcredit/tranche/tranchetest"
)

func TestCrashModel(t *testing.T) {
	model := crashModel{names: 125, hazard: 0.01, crashRate: 0.002, recovery: 0.4, correlation: 0.15}
	singleNames := func(t float64) float64 { return 0.6 * (1 - math.Exp(-0.01*t)) }
	if err := tranchetest.TestModel(model, tranchetest.Options{PoolLoss: singleNames}); err != nil {
		t.Fatal(err)
	}
}

func TestWithoutTheCrashItIsTheGaussianCopula(t *testing.T) {
	calm := func(s tranchetest.Scenario) crashModel {
		return crashModel{names: s.Names, hazard: s.Hazard, recovery: s.Recovery, correlation: s.Correlation}
	}
	own := func(s tranchetest.Scenario) (tranche.Model, error) { return calm(s), nil }
	reference := func(s tranchetest.Scenario) (tranche.Model, error) {
		family, err := gaussian(calm(s))
		if err != nil {
			return nil, err
		}
		return family(s.Correlation)
	}
	if err := tranchetest.Compare(own, reference, tranchetest.CompareOptions{Convention: tranche.PeriodEnd}); err != nil {
		t.Fatal(err)
	}
}
