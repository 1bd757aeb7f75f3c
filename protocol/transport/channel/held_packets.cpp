#include "protocol/transport/channel/held_packets.hpp"

#include "protocol/base/limits.hpp"

namespace gcs::protocol {

void HeldPackets::hold(ByteView packet, ByteView origin) {
    const std::uint64_t number = held_.size() == 0 ? 0 : std::prev(held_.end())->first + 1;
    held_.edit(number) = {to_bytes(packet), to_bytes(origin),
                          context_.now + context_.timers().memory()};
    if (held_.size() > limits::held_packets) {
        give_back(held_.begin()->first);
    }
}

void HeldPackets::retry(const std::function<bool(ByteView)>& open) {
    held_.erase_where([&open](const Held& held) { return open(held.packet); });
}

void HeldPackets::expire() {
    for (const std::uint64_t number : held_.keys_due(&Held::until, context_.now)) {
        give_back(number);
    }
}

void HeldPackets::give_back(std::uint64_t number) {
    context_.emit(UnopenedEvent{held_.at(number).origin});
    held_.erase(number);
}

} // namespace gcs::protocol
