import gzip
import io

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from percolab import InputError, Network
from percolab.readers.networks import edge_lists

TRIANGLES = {
    "commas and a header": "source,target\n0,1\n1,2\n2,0",
    "title, semicolons, decimal commas": "My network\n\nFrom;To;Weight\na;b;0,5\nb;c;1,5\nc;a;2",
    "integer weights": "0 1 7\n1 2 7\n2 0 7",
    "attributes with commas": "0,1,{'w': 1, 'c': 2}\n1,2,{}\n2,0,{}",
    "attributes after spaces": "a b {'w': 1, 'c': 2}\nb c {'w': 1, 'c': 2}\nc a {'w': 1, 'c': 2}",
    "comment lines": "# Nodes: 3\n% sym\n1\t2\n2\t3\n3\t1",
    "# inside a label": "a#1 b\nb c\nc a#1",
    "huge ids": "1 400000000\n400000000 7\n7 1",
    "ids beyond floats": f"{2**53 + 1} {2**53}\n{2**53} 1\n1 {2**53 + 1}",
    "numpy.savetxt": "0.0e+00 1.0e+00\n1.0e+00 2.0e+00\n2.0e+00 0.0e+00",
    "two spellings": "0 1.0\n1 2.0\n2 0.0",
    "both directions and a self-loop": "0 1\n1 0\n1 2\n2 0\n2 2",
    "quoted names": '"Lee, A","Ng, B"\n"Ng, B",Öz\nÖz,"Lee, A"',
    "names with spaces": "Ann Lee, Bo Ng\nBo Ng, Cy Öz\nCy Öz, Ann Lee",
    "named columns": "Id,Type,Target,Source\n0,u,a,b\n1,u,b,c\n2,u,c,a",
    "an index column": ",source,target\n0,a,b\n1,b,c\n2,c,a",
    "an index column with no names": ",0,1\n0,7,8\n1,8,9\n2,9,7",
    "R's write.csv": '"","V1","V2"\n"1","a","b"\n"2","b","c"\n"3","c","a"',
    "u and v": "u,v\na,b\nb,c\nc,a",
    "a commented header": "# id,source,target\n0,a,b\n1,b,c\n2,c,a",
    "two files joined": "source,target\na,b\nb,c\nsource,target\nc,a",
    "arrows": "0 -> 1\n1 -> 2\n2 -> 0",
    "quoted hashtags": 'source,target\n"#a",b\nb,c\nc,"#a"',
    "a remark after commas": "0,1 # x\n1,2\n2,0",
    "an unknown header": "alpha beta\n0 1\n1 2\n2 0",
    "a header known by its weights": "x,y,strength\na,b,1\nb,c,1\nc,a,1",
    "a title over words": "Friends of mine\na b\nb c\nc a",
    "a spreadsheet's padding": "sep=;\nTitle;;\n;;\na;b;\n;;\nb;c;\nc;a;\n;;\n",
    "spaces and decimal commas": "a b 0,5\nb c 1,5\nc a 2,5",
    "mixed blanks and remarks": "  1\t2\n2   3 # back\n\n3\t1\t\n",
    "labels like headers": "from to\nto x\nx from",
    "labels like missing values": "NA,null\nnull,nan\nnan,NA",
    "GML with a repeated edge": 'Creator "Öz"\ngraph\n[ '
    + 'node [ id 0 label "a" ] node [ id 1 label "a" ] node [ id 2 ]\n'
    + "".join(f"edge [ source {a} target {b} ]\n" for a, b in ("01", "12", "20", "10"))
    + "]",
    "GML with a label of several lines": 'graph [ # note\n node [ id 0 label "a\n\nb ]" ]\n'
    "node [ id 1 ] node [ id 2 graphics [ id 9 ] ]\n"
    + "".join(f"edge [ source {a} target {b} ]\n" for a, b in ("01", "12", "20"))
    + "]",
    "GraphML with foreign XML": '<graphml><graph><data key="y"><node id="no"/></data>'
    + "".join(f'<edge source="{a}" target="{b}"/>' for a, b in ("ab", "bc", "ca"))
    + "</graph><graph><node id='z'/></graph></graphml>",
    "SNAP's header": "# FromNodeId\tToNodeId\n0\t1\n1\t2\n2\t0",
    "R's write.table": '"from" "to"\n"1" "a" "b"\n"2" "b" "c"\n"3" "c" "a"',
    "times beside source and target": "start,end,source,target\n1,9,a,b\n2,9,b,c\n3,9,c,a",
    "ids and names": "source_name,source_id,target_name,target_id\na,1,b,2\nb,2,c,3\nc,3,a,1",
    "a remark after names": "a,b # seen twice\nb,c\nc,a",
    "attributes that come in pairs": "bait,prey,rep1,rep2\na,b,1,1\nb,c,0,1\nc,a,1,0",
    "years headed from and to": "name1,name2,from,to\na,b,1991,2001\nb,c,1991,2001\nc,a,1991,2001",
    "a source of data": "gene1,gene2,source\na,b,x\nb,c,x\nc,a,x",
    "half a known header": "TF,Target\na,b\nb,c\nc,a",
    "pandas' numbers as a header": "0,1\na,b\nb,c\nc,a",
    "a row of units": "source,target,length\n-,-,km\na,b,1\nb,c,2\nc,a,3",
    "units in brackets": "from\tto\n[id]\t[id]\n1\t2\n2\t3\n3\t1",
    "a unit alone": "source,target,length\n,,m\na,b,1\nb,c,2\nc,a,3",
    "a row of types": "source,target,weight\nstring,string,float\na,b,1\nb,c,2\nc,a,3",
    "words for units": "source,target,length\nstation,station,m\na,b,1\nb,c,2\nc,a,3",
    "units in joined files": "source,target\n-,-\na,b\nb,c\nsource,target\n-,-\nc,a",
    "nodes like units": "source,target\nm,cm\ncm,[a]\n[a],m",
    "a line of sizes": "3 4\n1 2\n2 3\n3 1\n2 1",
    "Pajek's wrapped matrix": "*Vertices 3\n*Matrix\n0 1\n1\n1 0\n1\n1 1\n0",
    "Pajek without vertex lines": "*Vertices 3\n*Arcs\n1 2\n*Edges\n2 3 0.5\n3 1",
    "Pajek lists": '% note\n*Network n\n*Vertices 3\n1 "a b"\n2 "a b"\n3 c\n*Edgeslist\n1 2 3\n2 3',
    "Pajek matrix": "*Vertices 3\n*Matrix\n0 1 1\n1 0 1\n1 1 0",
    "Matrix Market": "%%MatrixMarket matrix coordinate pattern symmetric\n"
    "% note\n3 3 3\n2 1\n3 1\n3 2",
}
SAVED = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("form", TRIANGLES)
def test_a_triangle_however_it_was_saved(form):
    for how, save in SAVED.items():
        network = Network.read(save(TRIANGLES[form]))
        assert (network.nodes, network.edges, network.non_backtracking().value) == (3, 3, 1), how


def test_a_row_of_units_is_named_and_a_lone_first_edge_is_kept():
    assert "took line 2 for units" in Network.read(TRIANGLES["a row of units"].encode()).summary
    for first in ("x,y,NA", "m,cm,1", "x,y,-"):
        assert Network.read(f"source,target,length\n{first}\na,b,1\nb,c,2".encode()).edges == 3


def write_matrix(graph, file):
    scipy.io.mmwrite(file, nx.to_scipy_sparse_array(graph))


@pytest.mark.parametrize(
    "write", [nx.write_gml, nx.write_graphml, nx.write_pajek, nx.write_edgelist, write_matrix]
)
def test_files_that_libraries_write(write, tmp_path):
    graph, file = nx.les_miserables_graph(), io.BytesIO()
    write(graph, file)
    (tmp_path / "no extension").write_bytes(file.getvalue())
    network = Network.read(tmp_path / "no extension")
    assert (network.nodes, network.edges, network.duplicates) == (77, 254, 0)
    assert network.non_backtracking().value == pytest.approx(
        Network(graph).non_backtracking().value
    )
    assert "ignored weights" in network.summary


def test_a_matrix_that_is_not_square_is_two_mode():
    file = io.BytesIO()
    scipy.io.mmwrite(file, scipy.sparse.coo_array(np.ones((3, 7))))
    network = Network.read(file.getvalue())
    assert (network.nodes, network.edges) == (10, 21)
    assert network.non_backtracking().value == pytest.approx(12**-0.5)


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        (b"x,y,z\n1,a,b\n1,b,c\n1,c,a", ("Y", "z")),
        (b"left,right\na,b\nb,c\nc,a", ("left", "right")),
        (b",0,1\n0,7,8\n1,8,9\n2,9,7", ("0", "1")),
        (b"9 0 a b\n9 0 b c\n9 0 c a", ("3", 4)),
    ],
)
def test_the_user_chooses_the_columns(data, columns):
    network = Network.read(data, columns=columns)
    assert (network.nodes, network.edges, network.non_backtracking().value) == (3, 3, 1)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (("a", "x"), "no column 'a'"),
        ((1, 1), "different"),
        ((1, 9), "no column '9'"),
        ("12", "two"),
    ],
)
def test_a_bad_choice_of_columns_is_named(columns, message):
    with pytest.raises(InputError, match=message):
        Network.read(b"source,target\n1,2", columns=columns)


def test_the_summary_says_what_was_dropped():
    summary = Network.read(b"*Vertices 4\n*Arcs\n1 2 5\n2 1 5\n3 3 1").summary
    assert (
        summary == "Pajek: 4 nodes, 1 edge; dropped 1 duplicate edge; dropped 1 self-loop; "
        "ignored weights; ignored directions"
    )


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b" \r\n\n", "empty"),
        (b"# nothing\n", "only comments"),
        (b"source,target\n", "no edges after the header in line 1"),
        (b"1 2\n\x00\x01\x02", "binary.* line 2"),
        (b"PK\x03\x04....", "Excel workbook"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "cut short"),
        (b"1 2\n2 3\n\n3\n4 5", "line 4 does not hold two nodes"),
        (b"1,2\n2,\n3,1", "line 2 does not hold two nodes"),
        (b"Boston Chicago\nNew York Boston\nChicago Dallas", "line 2 .* ambiguous"),
        (b"1 2\n2 3 4 5\n3 4", "line 2 .* ambiguous"),
        (b"0 1 1\n1 0 1\n1 1 0", "line 1 starts an adjacency matrix"),
        (b",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0", "line 1 starts an adjacency matrix"),
        (b"0,1,2\n0,1,1\n1,0,1\n1,1,0", "line 1 starts an adjacency matrix"),
        (b"a,b,c,d\nb,c\nc,d", "line 1 .* ambiguous"),
        (b"(0, 1)\n(1, 2)", "line 1 has a bracket"),
        (b'a,b\nb,"c\nd,a', "line 2 opens a quotation"),
        (b'a,b\nb,"c\nd,a\ne,"f\nf,a', "line 2 opens a quotation"),
        (b'graph [\n node [ id 0 label "a\n\nb ]\n]', "GML cannot be read.* line 2"),
        (b"graph [\n node [ id 0 ]\n edge [ source 0 target 1 ] ]", "unknown node '1' in line 3"),
        (b"graph [ node [ id 0 ] node [ id 0 ] ]", "second node has the id"),
        (b"graph [ node [ id 0 ]", "ends before it closes"),
        (b"<graphml><graph><hyperedge/></graph></graphml>", "hyperedge in line 1"),
        (b'<?xml version="1.0"?><gexf/>', "GEXF"),
        (b"nodedef>name VARCHAR\na\nedgedef>node1,node2\na,a", "GDF"),
        (b"1 Ana\n2 Ben\n3 Cem\n#\n1 2\n2 3", "Trivial Graph Format"),
        (b"LEDA.GRAPH\nvoid\nvoid", "LEDA"),
        (b"1 0 1 1\n0 1 1 0\n1 1 0 0", "adjacency matrix"),
        (b"*Vertices 2\n*Matrix\n0 1\n1", "lacks 1 of its 2 × 2"),
        (b"*Vertices 2\n*Edges\n0 1\n1 2", "both 0 and 2"),
        (b"A\tactivates\tB\nB\tinhibits\tC", "could name relations"),
        (b"1: 2 3\n2: 1 3\n3: 1 2", "lists of neighbours"),
        (b"alpha,beta,gamma\n1,2,3\n2,3,1\n3,1,1", "choose the two columns"),
        (b"source,weight\n1,2\n2,3\n3,1", "choose the two columns"),
        (b'{"nodes": []}', "JSON"),
        (b"graph [\n node [ id 0 ]\n edge [ ! ]", "GML cannot be read.* line 3"),
        (b"<graphml>\n<graph>\n</graphml>", "GraphML cannot be read.* line 3"),
        (b'<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "not plain GraphML"),
        (b"*Vertices 2\n*Edges\n1 3", "line 3: expected a vertex from 1 to 2"),
        (b"*Vertices 99999999999", "the limit is 40,000,000"),
        (b"%%MatrixMarket matrix coordinate real general\n3 3 4\n1 2 1", "size line is wrong"),
        (
            b"%%MatrixMarket matrix coordinate real general\n9 9 90000000000\n1 1 1",
            "the limit is 20,000,000",
        ),
    ],
)
def test_a_bad_file_names_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        Network.read(data)


def test_files_past_the_limits_are_refused(monkeypatch):
    with pytest.raises(InputError, match="limit of 1 MB"):
        Network.read(gzip.compress(b"1 2\n" * 10**6), max_bytes=10**6)
    monkeypatch.setattr(edge_lists, "MAX_EDGES", 10)
    with pytest.raises(InputError, match="the limit is 10 edges"):
        Network.read(b"1 2\n" * 5000)


labels = st.text("abcÖß _-.,;#'1", min_size=1, max_size=6).map(lambda text: f"n{text}x")


@pytest.mark.slow
@given(
    st.lists(st.tuples(labels, labels), min_size=1, max_size=20),
    st.sampled_from(",;\t "),
    st.sampled_from(list(SAVED)),
)
def test_any_quoted_labels_survive(pairs, separator, how):
    lines = [f'"{a}"{separator}"{b}"' for a, b in [("Source", "Target"), *pairs]]
    ours, theirs = Network.read(SAVED[how]("\n".join(lines))), Network(pairs)
    assert (ours.nodes, ours.edges, ours.self_loops) == (
        theirs.nodes,
        theirs.edges,
        theirs.self_loops,
    )


@given(st.one_of(st.binary(), st.text('01ab ,;"\t\n#%{*').map(str.encode)))
def test_any_bytes_give_a_network_or_a_message(data):
    try:
        outcome = Network.read(data).summary
    except InputError as error:
        outcome = str(error)
    assert len(outcome.splitlines()) == 1


def test_labels_that_look_the_same_are_one_node():
    text = "Zo\u00eb,Bo Ng\nBo\u00a0Ng,c\nc,Zoe\u0308"
    assert Network.read(text.encode()).nodes == 3
