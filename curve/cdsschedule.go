package curve

import (
	"time"

	"github.com/portcredit/portcredit/internal/check"
)

// CDSPeriod is one coupon period of a standard CDS.
type CDSPeriod struct {
	Start Date `json:"start"`
	End   Date `json:"end"`  // the next period's start, or the unadjusted maturity
	Pay   Date `json:"pay"`  // the first business day on or after End
	Days  int  `json:"days"` // days accrued, which for the last period include the maturity
}

// CDSSchedule is the dates of a standard CDS or index tranche, on a calendar of weekends only.
type CDSSchedule struct {
	Trade      Date `json:"trade"`
	StepIn     Date `json:"step_in"`     // the day after Trade
	CashSettle Date `json:"cash_settle"` // three business days after Trade
	Maturity   Date `json:"maturity"`
	// Periods start from the latest roll date on or before Trade. One that is paid on StepIn is listed, but its
	// coupon is not the buyer's.
	Periods []CDSPeriod `json:"periods"`
	// AccruedDays run from the start of the period that holds StepIn; they are 0 when StepIn is a payment date.
	AccruedDays int `json:"accrued_days"`
}

// StandardMaturity returns the maturity of a standard CDS under the semi-annual roll: 20 June plus the tenor for
// trades from 20 March to 19 September, and otherwise that winter's 20 December plus the tenor. The tenor must
// be a whole number of quarters.
func StandardMaturity(trade Date, tenor Tenor) (Date, error) {
	if err := check.First(checkDate("trade date", trade), tenor.Validate()); err != nil {
		return Date{}, err
	}
	if tenor.Days != 0 || tenor.Months%3 != 0 {
		return Date{}, check.Invalid("tenor", "%v is not a whole number of quarters", tenor)
	}
	anchor := previousRoll(trade)
	if month := time.Month(anchor.monthIndex()%12 + 1); month == time.March || month == time.September {
		anchor = anchor.AddMonths(3)
	}
	maturity := anchor.Add(tenor)
	if !maturity.After(trade) {
		return Date{}, check.Invalid("tenor", "%v has no maturity after the trade date %v and before %d", tenor, trade, lastYear+1)
	}
	return maturity, nil
}

const rollDay = 20

// previousRoll returns the latest 20 March, June, September or December on or before d.
func previousRoll(d Date) Date {
	month := d.monthIndex()
	roll := Date{int32(monthStart(month) + rollDay - 1)}.AddMonths(-(month + 1) % 3)
	if roll.After(d) {
		return roll.AddMonths(-3)
	}
	return roll
}

func checkDate(field string, d Date) error {
	if d.IsZero() {
		return check.Invalid(field, "is not set, or is outside %d to %d", firstYear, lastYear)
	}
	return nil
}

// NewCDSSchedule returns the standard schedule for a trade. Periods run between the 20ths of March, June,
// September and December, moved to the following business day; the last ends on the maturity, which is never moved.
func NewCDSSchedule(trade, maturity Date) (CDSSchedule, error) {
	if err := check.First(checkDate("trade date", trade), checkDate("maturity", maturity)); err != nil {
		return CDSSchedule{}, err
	}
	if !maturity.After(trade) || maturity.YearsSince(trade) > check.MaxYears {
		return CDSSchedule{}, check.Invalid("maturity", "%v is not after the trade date %v and within %d years", maturity, trade, check.MaxYears)
	}
	roll := previousRoll(trade)
	if roll.following().After(trade) {
		roll = roll.AddMonths(-3)
	}
	s := CDSSchedule{Trade: trade, StepIn: trade.AddDays(1), CashSettle: trade.addBusinessDays(3), Maturity: maturity}
	if err := check.First(
		checkDate("first accrual date", roll),
		checkDate("cash settlement date", s.CashSettle),
		checkDate("last payment date", maturity.following()),
	); err != nil {
		return CDSSchedule{}, err
	}
	s.Periods = make([]CDSPeriod, 0, maturity.DaysSince(roll)/90+1)
	for start, month := roll.following(), roll.monthIndex(); start != maturity; {
		month += 3
		end := Date{int32(monthStart(month) + rollDay - 1)}.following()
		period := CDSPeriod{Start: start, End: end, Pay: end, Days: end.DaysSince(start)}
		if !end.Before(maturity) {
			period = CDSPeriod{Start: start, End: maturity, Pay: maturity.following(), Days: maturity.DaysSince(start) + 1}
		}
		s.Periods = append(s.Periods, period)
		start = period.End
	}
	if first := s.Periods[0]; first.Pay != s.StepIn {
		s.AccruedDays = s.StepIn.DaysSince(first.Start)
	}
	return s, nil
}

// Years returns the coupons that are paid after step-in as a [Schedule]: times are days from the trade date over
// 365, and accruals are ACT/360.
func (s CDSSchedule) Years() Schedule {
	years := Schedule{Accrued: float64(s.AccruedDays) / 360, Settle: s.CashSettle.YearsSince(s.Trade)}
	for _, p := range s.Periods {
		if p.Pay.After(s.StepIn) {
			years.Periods = append(years.Periods, Period{
				End:     p.End.YearsSince(s.Trade),
				Pay:     p.Pay.YearsSince(s.Trade),
				Accrual: float64(p.Days) / 360,
			})
		}
	}
	return years
}
