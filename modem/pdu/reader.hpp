#pragma once

#include "common/bytes.hpp"

#include <stdexcept>
#include <string>

namespace gcs::modem {

/// Thrown within the codec; decode_pdu() turns it into a result.
struct BadPdu : std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// Takes the fields of a PDU off its front. `field` names what is missing when it ends early.
class PduReader {
public:
    explicit PduReader(ByteView bytes) : rest_(bytes) {}

    ByteView take(std::size_t count, const char* field) {
        if (count > rest_.size()) {
            throw BadPdu(std::string("the PDU ends within its ") + field);
        }
        const ByteView taken = rest_.first(count);
        rest_ = rest_.subspan(count);
        return taken;
    }

    std::uint8_t take_octet(const char* field) { return take(1, field)[0]; }
    ByteView rest() const { return rest_; }

private:
    ByteView rest_;
};

} // namespace gcs::modem
