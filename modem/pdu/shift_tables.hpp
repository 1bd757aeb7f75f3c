#pragma once

// The tables of the GSM 7-bit alphabet: 3GPP TS 23.038, 6.2.1 and annex A.

#include <array>
#include <cstddef>

namespace gcs::modem::gsm7 {

/// The character of each septet. Zero stands for none.
using Table = std::array<char32_t, 128>;

struct Language {
    Table locking;
    /// For the septet after an escape.
    Table single;
};

/// The default alphabet and thirteen national languages.
inline constexpr std::size_t language_count = 14;

/// The language of this number in 6.2.1.2.4, which must be below language_count. 0 is the default.
const Language& language(std::size_t number);

} // namespace gcs::modem::gsm7
