#pragma once

// Address fields: 3GPP TS 23.040, 9.1.2.5. An address is text here: "+" and digits if it is
// international, bare digits if it is some other number, and otherwise a name.

#include "modem/pdu/reader.hpp"

#include <string>
#include <string_view>

namespace gcs::modem {

std::string read_address(PduReader& reader);
void write_address(Bytes& pdu, std::string_view address);

/// The SMS centre's address, which a modem puts before the PDU proper. Empty means the SIM's own.
std::string read_service_centre(PduReader& reader);
void write_service_centre(Bytes& pdu, std::string_view address);

/// Whether two numbers can be the same phone's, written in national and in international form.
bool same_line(std::string_view one, std::string_view other);

} // namespace gcs::modem
