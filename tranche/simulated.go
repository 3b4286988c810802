package tranche

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit/internal/check"
)

// SimulatedModel is a Model estimated by simulation.
type SimulatedModel interface {
	Model
	// Batches splits the simulation into independent estimates, whose mean by paths is the model.
	Batches() []Batch
}

// Batch is the estimate from a part of a simulation's paths.
type Batch struct {
	Model Model
	Paths int
}

// SimulatedLegs is a tranche's simulated legs with their standard errors.
type SimulatedLegs struct {
	Legs
	StdErr     Legs    `json:"std_err"`    // the standard error of each field of Legs
	Covariance float64 `json:"covariance"` // of the estimates of protection and annuity
}

// UpfrontStdErr returns the standard error of the upfront that goes with a running spread.
func (e SimulatedLegs) UpfrontStdErr(running float64) float64 {
	protection, premium := e.StdErr.Protection, running*e.StdErr.Annuity
	return math.Sqrt(max(protection*protection-2*running*e.Covariance+premium*premium, 0))
}

// ParSpreadStdErr returns the standard error of the par spread, by the delta method. Like the spread, it is
// infinite for a tranche with protection but no annuity.
func (e SimulatedLegs) ParSpreadStdErr() float64 {
	if e.Annuity == 0 {
		return math.Abs(e.ParSpread())
	}
	return e.UpfrontStdErr(e.ParSpread()) / math.Abs(e.Annuity)
}

// PriceSimulated is [Price] with standard errors, which come from the scatter of the model's batches.
func PriceSimulated(model SimulatedModel, terms Terms, tranches ...Tranche) ([]SimulatedLegs, error) {
	legs, err := Price(model, terms, tranches...)
	if err != nil {
		return nil, err
	}
	batches := model.Batches()
	n := len(batches)
	if n < 2 {
		return nil, check.Invalid("model", "has %d batches of paths, and a standard error needs at least 2", n)
	}
	batchLegs := make([][]Legs, n)
	paths := make([]float64, n)
	for b, batch := range batches {
		paths[b] = float64(batch.Paths)
		batchLegs[b], err = Price(batch.Model, terms, tranches...)
		if err = check.First(err, check.Positive("batch paths", paths[b])); err != nil {
			return nil, err
		}
	}
	meanPaths := stat.Mean(paths, nil)
	estimates := make([]SimulatedLegs, len(tranches))
	for i, whole := range legs {
		var variance Legs
		var covariance float64
		for b := range batches {
			weight := paths[b] / meanPaths / float64(n*(n-1))
			protection := batchLegs[b][i].Protection - whole.Protection
			annuity := batchLegs[b][i].Annuity - whole.Annuity
			loss := batchLegs[b][i].ExpectedLoss - whole.ExpectedLoss
			variance.Protection += weight * protection * protection
			variance.Annuity += weight * annuity * annuity
			variance.ExpectedLoss += weight * loss * loss
			covariance += weight * protection * annuity
		}
		stdErr := Legs{math.Sqrt(variance.Protection), math.Sqrt(variance.Annuity), math.Sqrt(variance.ExpectedLoss)}
		estimates[i] = SimulatedLegs{whole, stdErr, covariance}
	}
	return estimates, nil
}
