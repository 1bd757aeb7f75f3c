#include "protocol/modes/gateway/cluster_client.hpp"

namespace gcs::protocol::cluster {
namespace {

template <class Address>
std::vector<Address> joined(std::vector<Address> first, const std::vector<Address>& second) {
    for (const Address& address : second) {
        if (!contains(first, address)) {
            first.push_back(address);
        }
    }
    return first;
}

} // namespace

Client::Client(Transport& transport, const gateway::Uplink& uplink, gateway::Client& client)
    : context_(transport.context), peers_(transport.peers), channels_(transport.channels),
      paths_(transport.paths), uplink_(uplink), client_(client),
      clusters_(context_.ledger, "client clusters"), requests_(context_.ledger, "client requests") {
    for (const auto& [id, cluster] : clusters_) {
        const Profile* configured = context_.settings.gateway.find(id);
        if (configured != nullptr && cluster.latest && !context_.settings.gateway.are_in_force) {
            learn_addresses(*configured, *cluster.latest);
        }
    }
}

/// Adopts the addresses in the switch record. The addresses in the settings stay, behind those,
/// since the user may know of newer ones.
void Client::learn_addresses(Profile cluster, const Switch& news) {
    if (const auto numbers = joined(news.numbers, cluster.numbers()); !numbers.empty()) {
        cluster.set_numbers(numbers);
    }
    if (!news.endpoints.empty()) {
        cluster.endpoints =
            joined(news.endpoints, cluster.endpoints.value_or(std::vector<Endpoint>()));
    }
    peers_.learn(cluster);
}

std::optional<gateway::ClusterAttachment> Client::attachment() const {
    const auto id = uplink_.gateway();
    const Cluster* cluster = id ? clusters_.find(*id) : nullptr;
    if (cluster == nullptr || !cluster->latest) {
        return std::nullopt;
    }
    return gateway::ClusterAttachment{
        peers_.at(*id).profile.name, cluster->latest->server,
        static_cast<std::size_t>(std::ranges::distance(unanswered_at(*id)))};
}

MessageId Client::request(const Content& content, Forwarding forwarding) {
    check_content(content);
    const auto served = attachment();
    if (!served) {
        refuse(Refusal::Kind::wrong_state,
               "no cluster serves this node: join a gateway group at one, and wait for its answer");
    }
    if (served->unanswered >= limits::open_requests) {
        refuse(Refusal::Kind::over_limit, "{} requests are unanswered, which is the limit",
               limits::open_requests);
    }
    const NodeId cluster = uplink_.gateway().value();
    const Request made{context_.random.draw<Request::Tag>(), forwarding, pack_content(content)};
    requests_.edit({cluster, made.tag}) = made;
    send(cluster, made);
    return Request::id(context_.id(), made.tag);
}

void Client::send(const NodeId& cluster, const Request& request) {
    channels_.queues().enqueue({cluster, request_stream}, write_record(request),
                               Queues::Kind::message, std::nullopt, request.forwarding);
}

void Client::receive(const NodeId& from, const Record& record) {
    if (const Profile* cluster = context_.settings.gateway.find(from)) {
        std::visit([&](const auto& any) { take(*cluster, any); }, record);
    }
}

void Client::take(const Profile& cluster, const Switch& news) {
    using enum Switch::Cause;
    const NodeId id = cluster.id();
    std::optional<Switch>& latest = clusters_.edit(id).latest;
    if (news.count.is_repeat_after(latest ? std::optional(latest->count) : std::nullopt)) {
        return;
    }
    const bool is_first = !std::exchange(latest, news);
    learn_addresses(cluster, news);
    if (!is_first || news.cause >= failure) {
        channels_.distrust_reports(id, news.cause >= failure);
    }
    paths_.follow_switch(id);
    for (const auto& [key, request] : unanswered_at(id)) {
        if (news.cause == loss ||
            (news.cause == fork && request.forwarding == Forwarding::non_uniform)) {
            send(id, request);
        }
    }
    if (news.cause >= fork && uplink_.gateway() == id) {
        client_.attach_again();
    }
    context_.emit(SwitchEvent{peers_.at(id).profile, news.server, news.cause >= failure});
}

/// A reply that we cannot read, such as one from a later release, still ends the request.
void Client::take(const Profile& cluster, const Reply& reply) {
    if (const RequestKey key{cluster.id(), reply.tag}; requests_.contains(key)) {
        requests_.erase(key);
        context_.emit(
            ReplyEvent{cluster, Request::id(context_.id(), reply.tag),
                       unpack_content(reply.packed).value_or(Content{Content::Kind::data})});
    }
}

void Client::take(const Profile& cluster, const Diffusion& diffusion) {
    std::optional<Count>& last = clusters_.edit(cluster.id()).diffused;
    const Count& count = diffusion.count;
    if (count.is_repeat_after(last)) {
        return;
    }
    const auto content = diffusion.packed ? unpack_content(*diffusion.packed) : std::nullopt;
    const std::uint32_t before = last && last->series == count.series ? last->number : 0;
    if (const std::uint32_t missed = count.number - before - (content ? 1 : 0); missed > 0) {
        context_.emit(OverflowEvent{cluster, missed});
    }
    if (content) {
        context_.emit(DiffusionEvent{cluster, *content});
    }
    last = count;
}

} // namespace gcs::protocol::cluster
