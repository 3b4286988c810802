package curve

import (
	"math"

	"github.com/portcredit/portcredit/internal/check"
)

// Period is one coupon period, which starts where the one before it ends, or today.
type Period struct {
	End     float64 `json:"end"`     // years to the end of the period's protection
	Pay     float64 `json:"pay"`     // years to the coupon's payment
	Accrual float64 `json:"accrual"` // the coupon per unit of running spread
}

// Schedule is the remaining coupon periods of a contract, in years from today.
type Schedule struct {
	Periods []Period `json:"periods"`
	// Accrued is the part of the first period's accrual that has passed, which the protection seller rebates.
	Accrued float64 `json:"accrued,omitempty"`
	// Settle is the years to the payment of the upfront.
	Settle float64 `json:"settle,omitempty"`
}

// maxPeriods allows daily periods for the longest maturity.
const maxPeriods = 366 * check.MaxYears

// Quarterly returns the papers' plain schedule: payments at 0.25, 0.5, … years, each accruing 0.25. A maturity
// that is not a whole number of quarters gives a short first period.
func Quarterly(maturity float64) (Schedule, error) { return Regular(maturity, 4) }

// Regular is [Quarterly] with any number of payments a year, from 1 to 366.
func Regular(maturity float64, perYear int) (Schedule, error) {
	frequency := float64(perYear)
	if err := check.First(
		check.Positive("maturity", maturity),
		check.Time("maturity", maturity),
		check.Between("payments a year", frequency, 1, 366),
	); err != nil {
		return Schedule{}, err
	}
	// The slack keeps a maturity that is a rounding error above a payment date from adding an empty period.
	periods := make([]Period, max(1, int(math.Ceil(maturity*frequency-1e-9))))
	for i := range periods {
		end := maturity - float64(len(periods)-1-i)/frequency
		periods[i] = Period{End: end, Pay: end, Accrual: min(end, 1/frequency)}
	}
	return Schedule{Periods: periods}, nil
}

// Validate checks that there are periods, that their ends rise and that every accrual is positive.
func (s Schedule) Validate() error {
	if err := check.First(
		check.NotEmpty("schedule", len(s.Periods)),
		check.Size("schedule periods", len(s.Periods), maxPeriods),
		check.Time("schedule settle", s.Settle),
	); err != nil {
		return err
	}
	start := 0.0
	for i, p := range s.Periods {
		if !(p.End > start && p.End <= check.MaxYears) {
			return check.Invalid(check.Index("schedule periods", i), "end %v is not after %v and within %d years", p.End, start, check.MaxYears)
		}
		if check.Time("", p.Pay) != nil || !(p.Accrual > 0 && p.Accrual <= 2*check.MaxYears) {
			return check.Invalid(check.Index("schedule periods", i), "payment time %v or accrual %v is out of range", p.Pay, p.Accrual)
		}
		start = p.End
	}
	return check.Between("schedule accrued", s.Accrued, 0, s.Periods[0].Accrual)
}

// Times returns the end of each period: the times at which a pricer asks a model for losses. It passes on a
// NaN: see [Schedule.Validate].
func (s Schedule) Times() []float64 {
	times := make([]float64, len(s.Periods))
	for i, p := range s.Periods {
		times[i] = p.End
	}
	return times
}

// Maturity returns the end of the last period, or 0 if there is none. It passes on a NaN: see [Schedule.Validate].
func (s Schedule) Maturity() float64 {
	if len(s.Periods) == 0 {
		return 0
	}
	return s.Periods[len(s.Periods)-1].End
}
