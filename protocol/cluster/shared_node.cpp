#include "protocol/cluster/shared_node.hpp"

namespace gcs::protocol::cluster {
namespace {

protocol::Settings settings_of(const SharedSettings& shared_settings, bool is_in_force) {
    return {.name = shared_settings.name,
            .timers = shared_settings.timers,
            .has_modems = false,
            .phones = shared_settings.phones,
            .wording = shared_settings.wording.value_or(PhoneWording()),
            .gateway = {shared_settings.gateways, shared_settings.serving, is_in_force}};
}

} // namespace

SharedNode::SharedNode(const InitialState& initial_state, bool is_in_force, SavedState saved,
                       Random& random)
    : node_(settings_of(initial_state.shared_settings, is_in_force), initial_state.seed,
            std::move(saved), random, Time()) {}

void SharedNode::connect(Queues& queues, PeerFilter has_path,
                         std::function<bool(const NodeId&, const Request&)> take_request,
                         Time now) {
    parts_.channels.leave_queues_to(queues);
    parts_.has_path_elsewhere = std::move(has_path);
    parts_.gateways.take_request = std::move(take_request);
    parts_.context.now = now;
}

void SharedNode::set_numbers(const std::vector<PhoneNumber>& numbers) {
    auto own = collect(numbers, [](PhoneNumber number) { return OwnNumber{number}; });
    parts_.context.settings.has_modems = !own.empty();
    parts_.context.own.set_numbers(std::move(own), parts_.context.now);
}

bool SharedNode::receive(const input::Frames& frames) {
    const Channels::Arrival arrival =
        parts_.channels.accept(frames.peer, {frames.stamp, frames.frames});
    if (!arrival.is_repeat) {
        parts_.dispatcher.add(arrival);
    }
    return !arrival.is_repeat;
}

std::optional<SharedNode::Greeting> SharedNode::read_greeting(ByteView packet) const {
    const auto contact = is_kind(packet, PacketKind::answer)
                             ? open_contact(packet, parts_.context.identity)
                             : std::nullopt;
    if (!contact) {
        return std::nullopt;
    }
    const auto& answer = std::get<Answer>(*contact);
    return Greeting{answer.from.id(), !parts_.gate.has_seen(packet),
                    parts_.gateways.admits_by_ip(answer)};
}

std::optional<Phone> SharedNode::seated_phone(PhoneNumber number) const {
    const auto seats = parts_.consents.seats_of(number);
    return seats.empty() ? std::nullopt : std::optional(Phone{number, seats.begin()->second.name});
}

} // namespace gcs::protocol::cluster
