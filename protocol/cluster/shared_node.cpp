#include "protocol/cluster/shared_node.hpp"

#include "protocol/gateway/service.hpp"

namespace gcs::protocol::cluster {
namespace {

protocol::Settings settings_of(const Charter& charter, bool is_in_force) {
    return {.name = charter.name,
            .timers = charter.timers,
            .has_modems = false,
            .phones = charter.phones,
            .gateway = {charter.gateways, charter.office, is_in_force}};
}

} // namespace

SharedNode::SharedNode(const Foundation& foundation, bool is_in_force, SavedState saved,
                       Random& random)
    : node_(settings_of(foundation.charter, is_in_force), foundation.seed, std::move(saved), random,
            Time()) {}

void SharedNode::connect(Queues& queues, Host& host, Time now) {
    node_.channels_.leave_queues_to(queues);
    node_.cluster_host_ = &host;
    node_.context_.now = now;
}

void SharedNode::set_numbers(const std::vector<PhoneNumber>& numbers) {
    std::vector<OwnNumber> own;
    std::ranges::transform(numbers, std::back_inserter(own),
                           [](PhoneNumber number) { return OwnNumber{number}; });
    node_.context_.settings.has_modems = !own.empty();
    node_.context_.own.set_numbers(std::move(own), node_.context_.now);
}

bool SharedNode::receive(const input::Frames& frames) {
    const Channels::Arrival arrival =
        node_.channels_.accept(frames.peer, {frames.stamp, frames.frames});
    if (!arrival.is_repeat) {
        node_.arrivals_.push_back(arrival);
    }
    return !arrival.is_repeat;
}

void SharedNode::path_changed(const NodeId& peer, bool works) {
    node_.gateway_->path_changed(peer, works);
}

void SharedNode::note_loss(const NodeId& peer) {
    node_.gateway_->hear_of_loss(peer);
}

std::optional<SharedNode::Greeting> SharedNode::read_greeting(ByteView packet) const {
    const auto contact = is_kind(packet, PacketKind::answer)
                             ? open_contact(packet, node_.context_.identity)
                             : std::nullopt;
    if (!contact) {
        return std::nullopt;
    }
    const auto& answer = std::get<Answer>(*contact);
    return Greeting{answer.from.id(), !node_.gate_.has_seen(packet),
                    node_.gateway_->admits_by_ip(answer)};
}

bool SharedNode::has_dealings_with(const NodeId& peer) const {
    return node_.gateway_->has_dealings_with(peer);
}

bool SharedNode::is_reachable(const NodeId& peer) const {
    return node_.gateway_->is_reachable({peer, gateway::control_stream});
}

std::set<NodeId> SharedNode::clients() const {
    return node_.gateway_->server().clients();
}

bool SharedNode::knows_phone(std::string_view sender) const {
    return node_.guestbook_.recognise(sender).has_value();
}

std::optional<Phone> SharedNode::seated_phone(PhoneNumber number) const {
    const auto seats = node_.guestbook_.seats_of(number);
    return seats.empty() ? std::nullopt : std::optional(Phone{number, seats.begin()->second.name});
}

} // namespace gcs::protocol::cluster
