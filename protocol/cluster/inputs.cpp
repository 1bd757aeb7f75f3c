#include "protocol/cluster/inputs.hpp"

#include "protocol/wire/tagged.hpp"

namespace gcs::protocol::cluster {

Bytes write_input(const Input& input) {
    return write_tagged(input);
}

std::optional<Input> read_input(ByteView bytes) {
    return read_tagged<Input>(bytes);
}

} // namespace gcs::protocol::cluster
