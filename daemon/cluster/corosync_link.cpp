#include "daemon/cluster/corosync_link.hpp"

#include "common/overloaded.hpp"
#include "daemon/cluster/cluster_core.hpp"
#include "daemon/cluster/corosync.hpp"

namespace gcs::daemon {
namespace {

using protocol::cluster::Membership;

constexpr Duration connect_pause = 1s;
/// Corosync takes nothing while its ring forms, or its queue is full.
constexpr Duration resend_pause = 5ms;
constexpr const char* store_has_failed = "the store has failed";

} // namespace

CorosyncLink::CorosyncLink(EventLoop& loop, Engine& engine)
    : loop_(loop), engine_(engine), connect_timer_(loop, [this] { connect(); }),
      retry_timer_(loop, [this] { read(); }) {
    if (ClusterCore* cluster = engine.cluster()) {
        cluster->multicast_by([this](std::vector<Bytes> messages) {
            std::ranges::move(messages, std::back_inserter(unsent_));
            flush();
        });
        // A server that cannot store what it hears would only keep the others waiting.
        engine.on_change([this] {
            if (corosync_ && !engine_.store_failure().empty()) {
                disconnect(store_has_failed);
            }
        });
        connect_timer_.start({});
    }
}

CorosyncLink::~CorosyncLink() {
    if (ClusterCore* cluster = engine_.cluster()) {
        cluster->multicast_by(nullptr);
    }
}

void CorosyncLink::connect() {
    if (!engine_.store_failure().empty()) {
        disconnect(store_has_failed);
        return;
    }
    auto joined = Corosync::join("gcsd " + fold(engine_.config().cluster.value().name));
    if (!joined) {
        disconnect(joined.error());
        return;
    }
    corosync_ = std::move(*joined);
    unsent_.clear();
    for (const int descriptor : corosync_->descriptors()) {
        watches_.emplace_back(loop_, descriptor, [this](std::uint32_t) { read(); });
    }
    read();
}

void CorosyncLink::disconnect(const std::string& reason) {
    watches_.clear();
    corosync_.reset();
    send_failure_.reset();
    connect_timer_.start(connect_pause);
    if (engine_.cluster()->note_corosync(failure("{}", reason))) {
        engine_.try_step(
            [&](protocol::Node&) { engine_.cluster()->server().lose_corosync(reason); });
    }
}

void CorosyncLink::read() {
    if (!corosync_) {
        return;
    }
    const auto news = send_failure_ ? failure("{}", *send_failure_) : corosync_->read();
    if (!news) {
        disconnect(news.error());
        return;
    }
    if (corosync_->is_undecided()) {
        retry_timer_.start(resend_pause);
    }
    flush();
    ClusterCore& cluster = *engine_.cluster();
    const auto take = Overloaded{
        [&](const Membership& any) { cluster.server().set_membership(any); },
        [&](const Corosync::Delivery& any) { cluster.server().deliver(any.from, any.message); }};
    if (!news->empty()) {
        engine_.try_step([&](protocol::Node&) {
            std::ranges::for_each(*news, [&take](const auto& any) { std::visit(take, any); });
        });
    }
    for (const Corosync::News& any : *news) {
        if (const auto* membership = std::get_if<Membership>(&any)) {
            cluster.note_corosync(*membership);
        }
    }
}

void CorosyncLink::flush() {
    while (corosync_ && !send_failure_ && !unsent_.empty()) {
        const Result<bool> sent = corosync_->send(unsent_.front());
        if (!sent || !*sent) {
            send_failure_ = sent ? std::nullopt : std::optional(sent.error());
            retry_timer_.start(resend_pause);
            return;
        }
        unsent_.pop_front();
    }
}

} // namespace gcs::daemon
