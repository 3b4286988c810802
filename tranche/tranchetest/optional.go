package tranchetest

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/tranche"
)

// recoveries also checks that losses and recoveries together are no more than the pool.
func (t *tester) recoveries(model tranche.RecoveryModel, loss *mat.Dense) {
	recovered := t.examine(method{"BaseRecovery", model.BaseRecovery})
	if recovered == nil {
		return
	}
	last := len(t.Strikes) - 1
	for i, time := range t.Times {
		defaulted := loss.At(i, last) + recovered.At(i, last)
		t.near(Consistent, "loss plus recovery", fmt.Sprintf("at %.6g years", time), defaulted, min(defaulted, 1), 2*t.Tolerance)
	}
}

// distributionTolerance allows for the outcomes of a continuous law, which are a discretisation.
const distributionTolerance = 1e-6

func (t *tester) distributions(model tranche.DistributionModel, loss *mat.Dense) {
	implied := mat.NewDense(len(t.Times), len(t.Strikes), nil)
	for i, time := range t.Times {
		distribution, err := guarded(func() (tranche.Distribution, error) { return model.LossDistribution(time) })
		if err != nil {
			t.found.problem(Answers, fmt.Sprintf("LossDistribution at %.6g years", time), err)
			return
		}
		row := implied.RawRowView(i)
		for _, o := range distribution.Outcomes() {
			for j, k := range t.Strikes {
				row[j] += o.Probability * min(o.Loss, k)
			}
		}
	}
	t.same(Consistent, "LossDistribution's base loss", t.Times, t.Strikes, implied, loss, max(2*t.Tolerance, distributionTolerance))
}

func (t *tester) batches(model tranche.SimulatedModel, loss *mat.Dense) {
	mean, err := guarded(func() (*mat.Dense, error) {
		batches := model.Batches()
		if len(batches) < 2 {
			return nil, fmt.Errorf("there are %d, and a standard error needs at least 2", len(batches))
		}
		sum, paths := mat.NewDense(len(t.Times), len(t.Strikes), nil), 0.0
		for i, batch := range batches {
			part, err := baseLoss(batch.Model).isolated(t.Times, t.Strikes)
			if err = check.First(err, check.Positive("paths", float64(batch.Paths))); err != nil {
				return nil, fmt.Errorf("batch %d: %w", i, err)
			}
			part.Scale(float64(batch.Paths), part)
			sum.Add(sum, part)
			paths += float64(batch.Paths)
		}
		sum.Scale(1/paths, sum)
		return sum, nil
	})
	if err != nil {
		t.found.problem(Answers, "Batches", err)
		return
	}
	t.same(Consistent, "the mean of Batches", t.Times, t.Strikes, mean, loss, 2*t.Tolerance)
}
