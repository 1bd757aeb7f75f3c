#pragma once

#include <string_view>

namespace gcs::modem {

/// An error result, whether the modem gave it as a number or in words.
struct AtError {
    enum class Kind {
        /// A bare ERROR, or words that we do not know.
        vague,
        /// +CME: 3GPP TS 27.007, 9.2.
        equipment,
        /// +CMS: 3GPP TS 27.005, 3.2.5.
        message_service,
    };

    Kind kind = Kind::vague;
    int code = 0;

    static AtError parse(std::string_view line);

    bool is_equipment(std::initializer_list<int> codes) const;
    bool is_message_service(std::initializer_list<int> codes) const;
    /// Whether the SIM or the modem is busy. 515 is Wavecom's own code for that.
    bool says_busy() const { return is_equipment({14, 515}) || is_message_service({314, 515}); }
};

} // namespace gcs::modem
