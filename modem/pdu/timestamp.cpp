#include "modem/pdu/timestamp.hpp"

#include "common/time.hpp"

#include <array>

namespace gcs::modem {
namespace {

namespace chrono = std::chrono;

constexpr std::size_t field_size = 7;
constexpr std::uint8_t west_of_greenwich = 0x08;
constexpr chrono::minutes quarter{15};
/// The year has two digits, and no SMS is older than this.
constexpr int first_year = 1990;

int from_swapped_digits(std::uint8_t digits) {
    return (digits & 0x0F) * 10 + (digits >> 4);
}

template <class Number>
std::uint8_t to_swapped_digits(Number number) {
    return octet((number / 10) | (number % 10 << 4));
}

} // namespace

std::string Timestamp::rfc3339() const {
    const auto minutes = chrono::abs(offset).count();
    return fmt::format("{}{}{:02}:{:02}", format_date_time(utc + offset),
                       offset.count() < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

std::optional<Timestamp> read_timestamp(PduReader& reader) {
    Bytes field = to_bytes(reader.take(field_size, "time stamp"));
    const bool west = (field.back() & west_of_greenwich) != 0;
    field.back() &= octet(~west_of_greenwich);
    // The zone is exempt: some SMS centres write ten or more quarters into its last digit.
    if (std::any_of(field.begin(), field.end() - 1,
                    [](int digits) { return (digits & 0x0F) > 9 || digits > 0x9F; })) {
        return std::nullopt;
    }
    std::array<int, field_size> numbers{};
    std::ranges::transform(field, numbers.begin(), from_swapped_digits);
    const auto [year, month, day, hour, minute, second, quarters] = numbers;

    const auto date = chrono::year(year + (1900 + year >= first_year ? 1900 : 2000)) / month / day;
    if (!date.ok() || hour > 23 || minute > 59 || second > 59) {
        return std::nullopt;
    }
    const auto offset = (west ? -quarters : quarters) * quarter;
    const auto local = chrono::sys_days(date) + chrono::hours(hour) + chrono::minutes(minute) +
                       chrono::seconds(second);
    return Timestamp{local - offset, offset};
}

void write_timestamp(Bytes& pdu, const std::optional<Timestamp>& timestamp) {
    if (!timestamp) {
        pdu.resize(pdu.size() + field_size);
        return;
    }
    const auto local = timestamp->utc + timestamp->offset;
    const auto midnight = chrono::floor<chrono::days>(local);
    const chrono::year_month_day date(midnight);
    const chrono::hh_mm_ss clock(local - midnight);
    const std::array<std::uint8_t, field_size> field{
        to_swapped_digits(static_cast<int>(date.year()) % 100),
        to_swapped_digits(static_cast<unsigned>(date.month())),
        to_swapped_digits(static_cast<unsigned>(date.day())),
        to_swapped_digits(clock.hours().count()),
        to_swapped_digits(clock.minutes().count()),
        to_swapped_digits(clock.seconds().count()),
        octet(to_swapped_digits(chrono::abs(timestamp->offset) / quarter) |
              (timestamp->offset.count() < 0 ? west_of_greenwich : 0))};
    append(pdu, field);
}

} // namespace gcs::modem
